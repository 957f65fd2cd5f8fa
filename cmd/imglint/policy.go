package main

import (
	"fmt"

	"github.com/sirupsen/logrus"
	"github.com/spf13/cobra"

	"github.com/imglint/imglint/rules"
)

func policyCommands(log *logrus.Logger) []*cobra.Command {
	return []*cobra.Command{newRulesCommand(), newQueryCommand(log), newFixCommand(log)}
}

// policyFlags choose the rules.
type policyFlags struct {
	files []string
	packs []string
}

func (p *policyFlags) registerFiles(cmd *cobra.Command) {
	cmd.Flags().StringArrayVar(&p.files, "rules", nil, "add the policy in `FILE` to the built-in rules; repeatable")
}

func (p *policyFlags) register(cmd *cobra.Command) {
	p.registerFiles(cmd)
	cmd.Flags().StringSliceVar(&p.packs, "pack", nil, "enable the opt-in rules of the pack `NAME`; repeatable")
}

func (p *policyFlags) load() (*rules.Policy, error) {
	policy, err := rules.Load(p.files...)
	if err != nil {
		return nil, err
	}
	if policy, err = policy.WithPacks(p.packs...); err != nil {
		return nil, fmt.Errorf("--pack: %w", err)
	}
	return policy, nil
}
