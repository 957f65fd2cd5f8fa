package report

import (
	"bufio"
	"cmp"
	"encoding/xml"
	"fmt"
	"slices"
	"strings"

	"github.com/imglint/imglint/engine"
	"github.com/imglint/imglint/rules"
)

// junitListed is how many findings below the threshold a rule's output lists.
const junitListed = 100

type junitReport struct {
	XMLName xml.Name   `xml:"testsuites"`
	Suite   junitSuite `xml:"testsuite"`
}

type junitSuite struct {
	Name     string      `xml:"name,attr"`
	Tests    int         `xml:"tests,attr"`
	Failures int         `xml:"failures,attr"`
	Errors   int         `xml:"errors,attr"`
	Skipped  int         `xml:"skipped,attr"`
	Cases    []junitCase `xml:"testcase"`
}

type junitCase struct {
	Class   junitText     `xml:"classname,attr"`
	Name    junitText     `xml:"name,attr"`
	Failure *junitOutcome `xml:"failure"`
	Skipped *junitOutcome `xml:"skipped"`
	Output  junitText     `xml:"system-out,omitempty"`
}

type junitOutcome struct {
	Message junitText `xml:"message,attr"`
	Type    string    `xml:"type,attr,omitempty"`
	Detail  junitText `xml:",chardata"`
}

// junitText is text from the firmware.
type junitText string

// MarshalText also breaks "[[ATTACHMENT|file]]", which GitLab and Jenkins take
// as an order to publish a file.
func (t junitText) MarshalText() ([]byte, error) {
	return []byte(strings.ReplaceAll(printableLines(string(t)), "[[", `[\x5b`)), nil
}

// writeJUnit fails a test for each finding that fails the run, so that a test
// report never disagrees with the exit status.
func writeJUnit(w *bufio.Writer, c *content) error {
	threshold := cmp.Or(c.FailOn, rules.Error)
	suite := junitSuite{Name: "imglint", Cases: []junitCase{c.junitBoot(threshold)}}
	findings := map[string][]rules.Finding{}
	for _, f := range c.result.Findings {
		findings[f.Rule] = append(findings[f.Rule], f)
	}
	for _, rule := range c.result.Rules {
		suite.Cases = append(suite.Cases, junitRule(rule.ID, findings[rule.ID], threshold)...)
	}
	suite.Tests = len(suite.Cases)
	suite.Failures = len(filter(suite.Cases, func(t junitCase) bool { return t.Failure != nil }))
	suite.Skipped = len(filter(suite.Cases, func(t junitCase) bool { return t.Skipped != nil }))

	w.WriteString(xml.Header)
	encoder := xml.NewEncoder(w)
	encoder.Indent("", "  ")
	if err := encoder.Encode(junitReport{Suite: suite}); err != nil {
		return err
	}
	return w.WriteByte('\n')
}

func (c *content) junitBoot(threshold rules.Severity) junitCase {
	d := c.device
	heading, meaning := verdictWords(d.Verdict)
	outcome := &junitOutcome{Message: junitText(heading + ". " + meaning)}
	details := slices.Concat(convert(d.Failures, failureLine), d.Unknowns)
	test := junitCase{Class: "imglint.firmware", Name: "boots"}
	switch {
	case d.Verdict == engine.Fails && c.result.Reaches(threshold):
		test.Failure, outcome.Detail = outcome, junitLines(details)
		details = nil
	case d.Verdict != engine.Boots:
		test.Skipped = outcome
	}
	test.Output = junitLines(slices.Concat([]string{d.Build.Fingerprint, buildLine(d)}, details, d.Notices,
		convert(d.Installs, installLine), convert(c.result.StaleWaivers, rules.StaleWaiver.String)))
	return test
}

// junitRule returns a test for each finding that reaches the threshold, and
// one that passes if there are others, or none at all.
func junitRule(id string, findings []rules.Finding, threshold rules.Severity) []junitCase {
	class := junitText("imglint." + id)
	var tests []junitCase
	var lesser []string
	for _, f := range findings {
		if f.Severity >= threshold {
			tests = append(tests, junitFinding(class, f))
		} else {
			lesser = append(lesser, f.Severity.String()+": "+sentenceOf(f)+acceptance(f))
		}
	}
	if len(tests) > 0 && len(lesser) == 0 {
		return tests
	}
	listed, more := head(lesser, junitListed)
	if more > 0 {
		listed = append(listed, fmt.Sprintf("... %d more", more))
	}
	return append(tests, junitCase{Class: class, Name: junitText(id), Output: junitLines(listed)})
}

func junitFinding(class junitText, f rules.Finding) junitCase {
	// GitLab drops a test whose name repeats, and both services track one by its name.
	name := joinNonEmpty(" ", headingOf(f), f.Permission, "("+f.Fingerprint+")")
	test := junitCase{Class: class, Name: junitText(name)}
	if f.Accepted() {
		test.Skipped = &junitOutcome{Message: junitText(sentenceOf(f) + acceptance(f))}
		return test
	}
	test.Failure = &junitOutcome{
		Message: junitText(sentenceOf(f)),
		Type:    f.Severity.String(),
		Detail:  junitText(joinNonEmpty("\n\n", sentenceOf(f), sourceOf(f), strings.TrimSpace(f.Fix))),
	}
	return test
}

func junitLines(lines []string) junitText { return junitText(joinNonEmpty("\n", lines...)) }
