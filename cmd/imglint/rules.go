package main

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/imglint/imglint/rules"
)

func newRulesCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "rules",
		Short: "List, show and test rules",
		Args:  cobra.ArbitraryArgs,
		RunE:  rejectUnknownCommand,
	}
	cmd.AddCommand(newRulesListCommand(), newRulesShowCommand(), newRulesTestCommand())
	return cmd
}

func newRulesListCommand() *cobra.Command {
	var flags policyFlags
	cmd := &cobra.Command{
		Use:     "list",
		Short:   "List the rules with their severities and packs",
		Example: "  imglint rules list\n  imglint rules list --rules policy.yaml",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			policy, err := flags.load()
			if err != nil {
				return err
			}
			rows := [][]string{{"RULE", "SEVERITY", "PACK", "SUMMARY"}}
			for _, r := range policy.Rules() {
				rows = append(rows, []string{r.ID, severityInForce(r), cmp.Or(r.Pack, "-"), strings.Join(strings.Fields(r.Summary), " ")})
			}
			return writeAligned(cmd.OutOrStdout(), rows)
		},
	}
	flags.register(cmd)
	return cmd
}

func severityInForce(r rules.Entry) string {
	if !r.Enabled {
		return "off"
	}
	return r.Severity.String()
}

func newRulesShowCommand() *cobra.Command {
	var flags policyFlags
	cmd := &cobra.Command{
		Use:     "show ID",
		Short:   "Show a rule: what it finds, why, the fix and its examples",
		Example: "  imglint rules show privapp-not-allowlisted",
		Args: func(cmd *cobra.Command, args []string) error {
			if len(args) != 1 {
				return usageError(cmd, errors.New("name one rule; 'imglint rules list' lists them"))
			}
			return nil
		},
		RunE: func(cmd *cobra.Command, args []string) error {
			policy, err := flags.load()
			if err != nil {
				return err
			}
			return showRule(cmd, policy, args[0])
		},
	}
	flags.register(cmd)
	return cmd
}

func showRule(cmd *cobra.Command, policy *rules.Policy, id string) error {
	source, err := policy.Source(id)
	if err != nil {
		return err
	}
	all := policy.Rules()
	r := all[slices.IndexFunc(all, func(r rules.Entry) bool { return r.ID == id })]
	heading := fmt.Sprintf("# Defined at %s. Severity in force: %s.", r.Origin, severityInForce(r))
	return writeLines(cmd.OutOrStdout(), append([]string{heading}, strings.Split(strings.TrimSuffix(source, "\n"), "\n")...))
}

func newRulesTestCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "test [FILE...]",
		Short: "Run the examples of a policy's rules",
		Long: `Run the examples of the rules in the policy files, or of the built-in rules if no file is given.

Exit status: 0 if all pass, 1 if one fails, 2 if a file has a mistake.`,
		Example: "  imglint rules test policy.yaml",
		RunE:    testRules,
	}
}

func testRules(cmd *cobra.Command, files []string) error {
	policy, err := rules.Load(files...)
	if err != nil {
		return err
	}
	var lines []string
	passed, failed, tested := 0, 0, map[string]bool{}
	for _, result := range policy.Test() {
		tested[result.Rule] = true
		switch {
		case result.Builtin && len(files) > 0:
		case result.Problem == "":
			passed++
		default:
			failed++
			lines = append(lines, fmt.Sprintf("FAIL %s: %s: %s", result.Origin, exampleTitle(result), result.Problem))
		}
	}
	for _, r := range policy.Rules() {
		if !tested[r.ID] {
			lines = append(lines, fmt.Sprintf("%s: %s has no examples", r.Origin, r.ID))
		}
	}
	if err := writeLines(cmd.OutOrStdout(), append(lines, fmt.Sprintf("%d passed, %d failed", passed, failed))); err != nil || failed == 0 {
		return err
	}
	return errFindings
}

func exampleTitle(result rules.TestResult) string {
	if result.Name == "" {
		return result.Rule
	}
	return result.Rule + " (" + result.Name + ")"
}

// printLines writes lines to standard output, safe for a terminal.
