package rules

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/imglint/imglint/engine"
	"github.com/imglint/imglint/rules/internal/facts"
	"github.com/imglint/imglint/rules/internal/lang"
)

// rowsPerPoll is how many rows a rule looks at before it checks for cancellation.
const rowsPerPoll = 256

// Check applies the policy to a device. It fails if an expression does, as an
// index past the end of a list would: a rule that cannot run must not pass.
// A rule about files needs the device's firmware to be still open.
func (p *Policy) Check(ctx context.Context, device *engine.Device) (*Result, error) {
	set := facts.NewSet(device)
	active := slices.DeleteFunc(slices.Clone(p.rules), func(r *rule) bool { return !p.runs(r) })
	result := &Result{Rules: make([]Rule, len(active))}
	found := make([][]Finding, len(active))
	errs := make([]error, len(active)) // by rule, so that timing does not pick the one reported

	// A goroutine for each, so that a rule that waits for its table holds up no other.
	var group sync.WaitGroup
	for i, r := range active {
		result.Rules[i] = r.Rule
		group.Go(func() {
			var rows []facts.Row
			if rows, errs[i] = set.Rows(r.table); errs[i] == nil {
				found[i], errs[i] = r.run(ctx, rows)
			}
		})
	}
	group.Wait()
	if err := cmp.Or(errs...); err != nil {
		return nil, err
	}
	result.Findings = sorted(found)
	result.StaleWaivers = waive(result.Findings, p.waivers, time.Now())
	return result, nil
}

// sorted orders findings through pointers, which are cheaper to move.
func sorted(byRule [][]Finding) []Finding {
	var order []*Finding
	for _, findings := range byRule {
		for i := range findings {
			order = append(order, &findings[i])
		}
	}
	slices.SortStableFunc(order, func(a, b *Finding) int {
		return cmp.Or(cmp.Compare(b.Severity, a.Severity), strings.Compare(a.Package, b.Package))
	})
	out := make([]Finding, len(order))
	for i, f := range order {
		out[i] = *f
	}
	return out
}

func (r *rule) run(ctx context.Context, rows []facts.Row) ([]Finding, error) {
	e := evaluation{rule: r, repeats: map[string]int{}}
	var findings []Finding
	for i, row := range rows {
		if i%rowsPerPoll == 0 && ctx.Err() != nil {
			return nil, ctx.Err()
		}
		e.row = row
		if e.holds(r.base.where) {
			findings = append(findings, e.finding())
		}
		if e.err != nil {
			return nil, fmt.Errorf("%s: rule %s failed on %q: %w", r.origin(), r.ID, strings.Join(row.Subject().Key, " "), e.err)
		}
	}
	return findings, nil
}

// evaluation takes one rule over the rows of its table, keeping the first error.
type evaluation struct {
	rule    *rule
	machine lang.Machine
	row     facts.Row
	repeats map[string]int // how often each fingerprint has come up
	err     error
}

func (e *evaluation) finding() Finding {
	r, o, subject := e.rule, e.outcome(), e.row.Subject()
	f := Finding{
		Rule:        r.ID,
		Severity:    o.severity,
		Message:     e.prose(o.message),
		Fix:         e.prose(o.fix),
		Package:     e.override(r.pkg, subject.Package),
		Permission:  e.override(r.permission, subject.Permission),
		Path:        e.override(r.path, subject.Source.Path),
		Fingerprint: e.fingerprint(subject.Key),
	}
	if r.line != nil {
		line, err := strconv.Atoi(e.override(r.line, ""))
		f.Line, e.err = max(line, 0), cmp.Or(e.err, err)
	} else if f.Path == subject.Source.Path {
		f.Line = subject.Source.Line
	}
	return f
}

func (e *evaluation) outcome() outcome {
	for _, c := range e.rule.cases {
		if e.holds(c.where) {
			return c
		}
	}
	return e.rule.base
}

func (e *evaluation) holds(c *lang.Condition) bool {
	ok, err := e.machine.Holds(c, e.row)
	if err != nil && e.err == nil {
		e.err = err
	}
	return ok
}

// prose renders text for a reader. Only the rule's author may break its lines.
func (e *evaluation) prose(t *lang.Template) string {
	if t == nil {
		return ""
	}
	return strings.TrimSpace(e.render(t, func(s string) string { return strings.ReplaceAll(s, "\n", `\x0a`) }))
}

func (e *evaluation) override(t *lang.Template, otherwise string) string {
	if t == nil {
		return otherwise
	}
	return e.render(t, func(s string) string { return s })
}

func (e *evaluation) render(t *lang.Template, escape func(string) string) string {
	text, err := e.machine.Render(t, e.row, escape)
	e.err = cmp.Or(e.err, err)
	return text
}

// fingerprint numbers the repeats of a subject, such as an entry typed twice.
func (e *evaluation) fingerprint(key []string) string {
	first := digest(e.rule.ID, key)
	e.repeats[first]++
	if n := e.repeats[first]; n > 1 {
		return digest(first, []string{strconv.Itoa(n)})
	}
	return first
}

func digest(head string, parts []string) string {
	data := append(append(make([]byte, 0, 256), head...), 0)
	for _, part := range parts {
		data = append(binary.AppendUvarint(data, uint64(len(part))), part...)
	}
	sum := sha256.Sum256(data)
	return hex.EncodeToString(sum[:16])
}
