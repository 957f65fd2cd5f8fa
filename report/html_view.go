package report

import (
	"slices"
	"strings"

	"github.com/imglint/imglint/engine"
	"github.com/imglint/imglint/rules"
)

// htmlLeading is how many fixes of a rule, and how many errors of a fix, the page leads with.
const htmlLeading = 6

// htmlView is what the templates show.
type htmlView struct {
	*engine.Device
	Version          string
	Heading, Meaning string
	BuildLine        string
	Exceptions       []htmlException

	Errors, Warnings, Notes, Accepted int

	Update       *htmlUpdate // nil unless the report leads with the changes
	Fixes        []htmlRuleFixes
	RuleCount    int
	Groups       []htmlGroup
	StaleWaivers []rules.StaleWaiver

	Keys, SharedUIDs, Privileged htmlChart

	PackageRows       []htmlPackage
	PackagePartitions []string
}

type htmlException struct{ Short, Full string }

// htmlSubject is a name, which opens the package's details if it has any.
type htmlSubject struct {
	Name      string
	Installed bool
}

type htmlUpdate struct {
	Previous string
	Chart    htmlChart
	Kinds    []string
	Rows     []htmlChange
}

type htmlChange struct {
	Title   string
	Subject htmlSubject
	Text    string // without the package that leads it
	Loss    bool
}

// htmlRuleFixes is how to mend one rule's errors.
type htmlRuleFixes struct {
	Rule    rules.Rule
	Fixes   []htmlFix
	Omitted int // errors
}

type htmlFix struct {
	Subjects []htmlFixSubject
	Advice   []htmlParagraph
}

type htmlFixSubject struct {
	htmlSubject
	Messages []string
}

type htmlParagraph struct {
	Text string
	Code bool
}

// htmlGroup is one rule's findings of one status.
type htmlGroup struct {
	Rule     rules.Rule
	Address  string // of the rule's reference, if it is on the web
	Status   string // a severity, or "accepted"
	Findings []htmlFinding
}

type htmlFinding struct {
	Subject    htmlSubject
	Message    string
	Source     string
	Acceptance string
	Advice     []htmlParagraph
}

type htmlPackage struct {
	*engine.Package
	Traits   []string
	Granted  int
	Findings int // errors and warnings that are not accepted
}

func newHTMLView(c *content) *htmlView {
	d := c.device
	errors, warnings, notes := c.openFindings(rules.Error), c.openFindings(rules.Warning), c.openFindings(rules.Note)
	accepted := c.acceptedFindings()
	v := &htmlView{
		Device:    d,
		Version:   c.Version,
		BuildLine: buildLine(d),
		Exceptions: convert(d.Failures, func(f engine.Failure) htmlException {
			return htmlException{shorten(failureLine(f)), failureLine(f)}
		}),
		Errors:       len(errors),
		Warnings:     len(warnings),
		Notes:        len(notes),
		Accepted:     len(accepted),
		Fixes:        convert(byRule(errors), c.htmlRuleFixes),
		RuleCount:    len(c.result.Rules),
		Groups:       convert(slices.Concat(byRule(errors), byRule(warnings), byRule(notes), byRule(accepted)), c.htmlGroup),
		StaleWaivers: c.result.StaleWaivers,
		Keys:         keyChart(d),
		SharedUIDs:   sharedUIDChart(d),
		Privileged:   privilegedChart(d),
		PackageRows:  htmlPackages(d, slices.Concat(errors, warnings)),
	}
	v.Heading, v.Meaning = verdictWords(d.Verdict)
	for _, p := range d.Packages {
		if !slices.Contains(v.PackagePartitions, p.Partition) {
			v.PackagePartitions = append(v.PackagePartitions, p.Partition)
		}
	}
	slices.Sort(v.PackagePartitions)
	if c.Changes {
		v.Update = newHTMLUpdate(d)
	}
	return v
}

func subjectIn(d *engine.Device, name string) htmlSubject {
	return htmlSubject{name, d.Package(name) != nil}
}

func newHTMLUpdate(d *engine.Device) *htmlUpdate {
	groups := groupChanges(d.Changes)
	u := &htmlUpdate{Previous: previousBuild(d), Chart: changeChart(d, groups)}
	for _, group := range groups {
		u.Kinds = append(u.Kinds, group.title)
		for _, change := range group.changes {
			text := strings.TrimPrefix(change.Text, change.Package+" ")
			u.Rows = append(u.Rows, htmlChange{group.title, subjectIn(d, change.Package), text, change.Loss})
		}
	}
	return u
}

func (c *content) htmlRuleFixes(errors []rules.Finding) htmlRuleFixes {
	all := htmlRuleFixes{Rule: c.rule(errors[0].Rule), Omitted: len(errors)}
	fixes, _ := head(byFix(errors), htmlLeading)
	for _, related := range fixes {
		shown, _ := head(related, htmlLeading)
		all.Omitted -= len(shown)
		subjects := convert(groupBy(shown, headingOf), func(own []rules.Finding) htmlFixSubject {
			messages := convert(own, func(f rules.Finding) string { return f.Message + placeOf(f) })
			return htmlFixSubject{subjectIn(c.device, headingOf(own[0])), messages}
		})
		all.Fixes = append(all.Fixes, htmlFix{subjects, htmlAdvice(related)})
	}
	return all
}

func (c *content) htmlGroup(findings []rules.Finding) htmlGroup {
	rule := c.rule(findings[0].Rule)
	group := htmlGroup{Rule: rule, Address: webAddress(rule.Reference), Status: findings[0].Severity.String()}
	if findings[0].Accepted() {
		group.Status = "accepted"
	}
	for i, f := range findings {
		row := htmlFinding{Subject: subjectIn(c.device, headingOf(f)), Message: f.Message, Advice: htmlAdvice(findings[i : i+1])}
		if source := sourceOf(f); source != row.Subject.Name {
			row.Source = source
		}
		if f.Accepted() {
			row.Acceptance = f.Severity.String() + acceptance(f)
		}
		group.Findings = append(group.Findings, row)
	}
	return group
}

// htmlAdvice splits the fix of related findings into prose and what to paste,
// which is XML or indented.
func htmlAdvice(related []rules.Finding) []htmlParagraph {
	var paragraphs []htmlParagraph
	lines := fixOf(related)
	isCode := func(line string) bool { return strings.HasPrefix(line, "<") || strings.HasPrefix(line, " ") }
	for len(lines) > 0 {
		code := isCode(lines[0])
		end := slices.IndexFunc(lines, func(line string) bool { return isCode(line) != code })
		if end < 0 {
			end = len(lines)
		}
		paragraphs = append(paragraphs, htmlParagraph{strings.Join(lines[:end], "\n"), code})
		lines = lines[end:]
	}
	return paragraphs
}

func htmlPackages(d *engine.Device, findings []rules.Finding) []htmlPackage {
	counts := map[string]int{}
	for _, f := range findings {
		counts[f.Package]++
	}
	return convert(d.Packages, func(p *engine.Package) htmlPackage {
		row := htmlPackage{Package: p, Traits: traitsOf(p), Findings: counts[p.Name]}
		for i := range p.Grants {
			if p.Grants[i].Granted {
				row.Granted++
			}
		}
		return row
	})
}

func traitsOf(p *engine.Package) []string {
	var traits []string
	add := func(has bool, trait string) {
		if has {
			traits = append(traits, trait)
		}
	}
	add(p.Privileged, "privileged")
	add(p.PlatformSigned, "platform key")
	add(p.SharedUser == systemSharedUser, "system UID")
	add(p.Apex != "", "APEX")
	add(p.UpdatedSystemApp, "updated")
	return traits
}
