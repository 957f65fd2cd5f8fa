package rules

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"
)

func TestRuleReferenceIsCurrent(t *testing.T) {
	policy := mustLoad(t)
	page := ruleIndex(policy) + namedReference(policy)
	for _, r := range policy.rules {
		page += ruleReference(r)
	}
	keepEndCurrent(t, "../docs/rules.md", page)
}

func ruleIndex(policy *Policy) string {
	text := "\n| Rule | Severity | Pack | Detects |\n|---|---|---|---|\n"
	for _, r := range policy.rules {
		text += fmt.Sprintf("| [`%s`](#%[1]s) | %s | %s | %s |\n", r.ID, severitiesOf(r), r.Pack, markdown(r.Summary))
	}
	return text
}

// severitiesOf names the rule's own severity, then the others that its cases give.
func severitiesOf(r *rule) string {
	names := []string{r.Severity.String()}
	for _, c := range r.cases {
		if name := c.severity.String(); !slices.Contains(names, name) {
			names = append(names, name)
		}
	}
	return strings.Join(names, " or ")
}

func namedReference(policy *Policy) string {
	declared := policy.named.declared
	if len(declared) == 0 {
		return ""
	}
	text := "\n## Lists and maps\n\nA policy can [add to these](policy.md#named-lists-and-maps).\n\n| Name | Format | Built-in items | Holds |\n|---|---|---|---|\n"
	for _, name := range slices.SortedFunc(maps.Keys(declared), func(a, b valueName) int {
		return cmp.Or(strings.Compare(a.kind, b.kind), strings.Compare(a.name, b.name))
	}) {
		size := len(policy.named.Lists[name.name])
		if name.kind == "map" {
			size = len(policy.named.Maps[name.name])
		}
		d := declared[name]
		text += fmt.Sprintf("| `%ss.%s` | %s | %d | %s |\n", name.kind, name.name, cmp.Or(d.format, "text"), size, markdown(d.summary))
	}
	return text
}

func ruleReference(r *rule) string {
	keys := r.doc.mapping(r.node, "a rule", ruleKeys...)
	text := fmt.Sprintf("\n## %s\n\n%s\n\n%s\n\n", r.ID, markdown(r.Summary), markdown(r.Why))
	text += fmt.Sprintf("Severity: %s. Table: `%s`. [Source](../rules/%s).", severitiesOf(r), r.table.Name, r.doc.name)
	if strings.HasPrefix(r.Reference, "https://") && !strings.Contains(r.Reference, " ") {
		text += fmt.Sprintf(" [Reference](%s).", r.Reference)
	} else if r.Reference != "" {
		text += " Reference: " + markdown(r.Reference)
	}
	return text + fmt.Sprintf("\n\nFix:\n\n```text\n%s\n```\n", keys.prose("fix"))
}

var markdownEscapes = strings.NewReplacer("<", `\<`, "|", `\|`, "*", `\*`)

// markdown turns plain text into one line of Markdown.
func markdown(text string) string {
	return markdownEscapes.Replace(strings.Join(strings.Fields(text), " "))
}
