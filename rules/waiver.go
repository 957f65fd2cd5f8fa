package rules

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"gopkg.in/yaml.v3"

	"github.com/imglint/imglint/internal/suggest"
)

var waiverKeys = []string{"rule", "package", "permission", "path", "reason", "expires"}

// maxPatternSize is as long as a path on a device can be.
const maxPatternSize = 4096

// Waiver is a policy's decision to accept some findings.
type Waiver struct {
	Rule    string // an ID or a pattern, as written
	Reason  string
	Expires string // the last day on which it holds, as YYYY-MM-DD in UTC; may be empty
	Origin  string // file:line
}

// StaleWaiver is a waiver that accepted nothing.
type StaleWaiver struct {
	Waiver
	Expired bool // otherwise no finding matches it
}

// String says where the waiver is and what is wrong with it.
func (s StaleWaiver) String() string {
	if s.Expired {
		return fmt.Sprintf("%s: the waiver of %s expired on %s", s.Origin, s.Rule, s.Expires)
	}
	return fmt.Sprintf("%s: the waiver of %s matches no finding", s.Origin, s.Rule)
}

// waiver is a compiled [Waiver].
type waiver struct {
	Waiver
	rule, pkg, permission, path glob
}

func (d *document) waiver(node *yaml.Node, ruleIDs []string) *waiver {
	m := d.mapping(node, "a waiver", waiverKeys...)
	id := m.required("rule")
	w := &waiver{
		Waiver:     Waiver{m.prose("rule"), m.prose("reason"), m.prose("expires"), d.origin(node)},
		rule:       m.glob("rule"),
		pkg:        m.glob("package"),
		permission: m.glob("permission"),
		path:       m.glob("path"),
	}
	if d.err == nil && !slices.ContainsFunc(ruleIDs, w.rule.matches) {
		d.failAt(id.Line, suggest.Unknown("rule", w.Rule, ruleIDs))
	}
	if w.Reason == "" {
		d.failf(node, `a waiver needs a "reason"`)
	}
	if expires := m.values["expires"]; expires != nil { // a blank must not mean "never"
		if _, err := time.Parse(time.DateOnly, w.Expires); err != nil {
			d.failf(expires, "%q is not a date of the form YYYY-MM-DD", w.Expires)
		}
	}
	return w
}

// glob is a pattern in which "*" is any text and "?" any character. The zero
// value matches everything.
type glob struct {
	literal string // if it has no wildcard
	pattern *regexp.Regexp
}

var wildcards = strings.NewReplacer(`\\`, `\\`, `\*`, `.*`, `\?`, `.`)

func (m mapping) glob(key string) glob {
	node, text := m.values[key], m.prose(key)
	switch {
	case node == nil:
	case text == "": // a blank left by mistake must not widen the waiver
		m.doc.failf(node, `%q is empty; write "*" to match everything`, key)
	case len(text) > maxPatternSize:
		m.doc.failf(node, "%q is longer than the limit of %d bytes", key, maxPatternSize)
	case !strings.ContainsAny(text, "*?"):
		return glob{literal: text}
	default:
		pattern, err := regexp.Compile(`(?s)^` + wildcards.Replace(regexp.QuoteMeta(text)) + `$`)
		if err != nil {
			m.doc.failAt(node.Line, err)
		}
		return glob{pattern: pattern}
	}
	return glob{}
}

func (g glob) matches(text string) bool {
	if g.pattern != nil {
		return g.pattern.MatchString(text)
	}
	return g.literal == "" || g.literal == text
}

func (w *waiver) matches(f *Finding) bool {
	return w.rule.matches(f.Rule) && w.pkg.matches(f.Package) && w.permission.matches(f.Permission) && w.path.matches(f.Path)
}

// waive gives each finding the first waiver in force that matches it, and
// returns those that have expired or match nothing.
func waive(findings []Finding, waivers []*waiver, now time.Time) []StaleWaiver {
	var stale []StaleWaiver
	today := now.UTC().Format(time.DateOnly)
	for _, w := range waivers {
		if w.Expires != "" && w.Expires < today {
			stale = append(stale, StaleWaiver{w.Waiver, true})
			continue
		}
		public, used := w.Waiver, false
		for i := range findings {
			if f := &findings[i]; w.matches(f) {
				f.Waiver, used = cmp.Or(f.Waiver, &public), true
			}
		}
		if !used {
			stale = append(stale, StaleWaiver{w.Waiver, false})
		}
	}
	return stale
}
