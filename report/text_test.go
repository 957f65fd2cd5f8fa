package report

import (
	"fmt"
	"strings"
	"testing"

	"github.com/imglint/imglint/engine"
	"github.com/imglint/imglint/rules"
)

// repeated returns a finding for each of n packages. In message and fix, "#" stands for its number.
func repeated(n int, rule string, severity rules.Severity, message, fix string) []rules.Finding {
	findings := make([]rules.Finding, n)
	for i := range findings {
		number := strings.NewReplacer("#", fmt.Sprint(i))
		findings[i] = rules.Finding{
			Rule: rule, Severity: severity, Package: fmt.Sprint("com.app", i), Message: number.Replace(message), Fix: number.Replace(fix),
		}
	}
	return findings
}

func textOf(t *testing.T, findings []rules.Finding, opts Options) string {
	t.Helper()
	var out strings.Builder
	device := &engine.Device{Verdict: engine.Boots, Build: engine.Build{APILevel: 33}, Partitions: []string{"system"}}
	if err := Write(&out, device, &rules.Result{Findings: findings}, opts); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func TestTextFoldsRepeats(t *testing.T) {
	findings := repeated(90, "key", rules.Error, "A test key signs it", "Sign it.")
	findings = append(findings, repeated(1, "gap", rules.Error, "It lacks an entry", "Add it.")...)
	findings = append(findings, repeated(40, "guard", rules.Warning, "Service # is open", "Guard service #.")...)
	golden(t, "folded.txt", textOf(t, findings, Options{}))

	if got := textOf(t, findings, Options{All: true}); strings.Count(got, "[key]") != 90 || strings.Count(got, "[guard]") != 40 {
		t.Errorf("not every finding is listed:\n%s", got)
	}
}

func TestTextKeepsToItsLengthWithEveryFix(t *testing.T) {
	const ruleCount = 30
	var findings []rules.Finding
	for i := range ruleCount {
		findings = append(findings, repeated(1+i, fmt.Sprint("rule", i), rules.Warning, "Fault #", "Mend it.")...)
	}
	for _, f := range repeated(200, "old", rules.Error, "Fault #", "Mend #.") {
		f.Known = true
		findings = append(findings, f)
	}
	got := textOf(t, findings, Options{})
	if strings.Count(got, "\n") > maxLines || strings.Count(got, "fix: Mend it.") != ruleCount {
		t.Errorf("want at most %d lines, and a fix for each rule:\n%s", maxLines, got)
	}
}

func TestTextNeverFoldsAwayTheFixOfAnError(t *testing.T) {
	if got := textOf(t, repeated(60, "gap", rules.Error, "It lacks an entry", "Add entry #."), Options{}); strings.Count(got, "fix: Add entry") != 60 {
		t.Errorf("a fix is missing:\n%s", got)
	}
}
