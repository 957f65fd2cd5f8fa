package report

import (
	"bufio"
	"cmp"
	"fmt"
	"net/url"
	"slices"
	"strings"

	"github.com/imglint/imglint/rules"
)

const (
	sarifSchema = "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json"

	// firmwareFile stands for the firmware as a whole, because code-scanning
	// services drop a result that has no location.
	firmwareFile = "/system/build.prop"

	// GitHub refuses a run with more results, or a longer description of a rule.
	sarifMaxResults     = 25_000
	sarifMaxDescription = 1000

	sarifMaxMessage = 4000
)

type sarifLog struct {
	Schema  string     `json:"$schema"`
	Version string     `json:"version"`
	Runs    []sarifRun `json:"runs"`
}

type sarifRun struct {
	Tool struct {
		Driver sarifDriver `json:"driver"`
	} `json:"tool"`
	Invocations []sarifInvocation `json:"invocations"`
	Results     []sarifResult     `json:"results"`
	Properties  struct {
		Firmware string `json:"firmware"`
		Verdict  string `json:"verdict"`
	} `json:"properties"`
}

type sarifDriver struct {
	Name    string      `json:"name"`
	Version string      `json:"version,omitempty"`
	Rules   []sarifRule `json:"rules"`
}

type sarifRule struct {
	ID                   string    `json:"id"`
	ShortDescription     sarifText `json:"shortDescription"`
	FullDescription      sarifText `json:"fullDescription"`
	Help                 sarifText `json:"help"`
	HelpURI              string    `json:"helpUri,omitempty"`
	DefaultConfiguration struct {
		Level string `json:"level"`
	} `json:"defaultConfiguration"`
}

type sarifText struct {
	Text string `json:"text"`
}

type sarifInvocation struct {
	ExecutionSuccessful bool                `json:"executionSuccessful"`
	Notifications       []sarifNotification `json:"toolExecutionNotifications,omitempty"`
}

type sarifNotification struct {
	Level   string    `json:"level"`
	Message sarifText `json:"message"`
}

type sarifResult struct {
	RuleID              string             `json:"ruleId"`
	Level               string             `json:"level"`
	Message             sarifText          `json:"message"`
	Locations           []sarifLocation    `json:"locations"`
	PartialFingerprints sarifFingerprints  `json:"partialFingerprints"`
	Suppressions        []sarifSuppression `json:"suppressions"` // on all results or on none, says the standard
	BaselineState       string             `json:"baselineState,omitempty"`
}

type sarifFingerprints struct {
	Own    string `json:"imglint/v1"`
	GitHub string `json:"primaryLocationLineHash"` // the only one that it reads
}

type sarifSuppression struct {
	Kind          string `json:"kind"`
	Status        string `json:"status"`
	Justification string `json:"justification"`
}

type sarifLocation struct {
	Physical struct {
		Artifact struct {
			URI string `json:"uri"`
		} `json:"artifactLocation"`
		Region sarifRegion `json:"region"`
	} `json:"physicalLocation"`
	Logical []sarifLogicalLocation `json:"logicalLocations,omitempty"`
}

type sarifRegion struct {
	StartLine   int `json:"startLine"`
	StartColumn int `json:"startColumn"`
	EndLine     int `json:"endLine"`
	EndColumn   int `json:"endColumn"`
}

type sarifLogicalLocation struct {
	Name string `json:"name"`
	Kind string `json:"kind"`
}

func writeSARIF(w *bufio.Writer, c *content) error {
	// What is cut, if anything, is accepted or least severe.
	open := filter(c.result.Findings, func(f rules.Finding) bool { return !f.Accepted() })
	findings, more := head(append(open, c.acceptedFindings()...), sarifMaxResults)
	var cut []string
	if more > 0 {
		cut = []string{fmt.Sprintf("Only the first %d of %d findings are listed. The JSON report has them all.", len(findings), len(findings)+more)}
	}

	var run sarifRun
	run.Tool.Driver = sarifDriver{"imglint", c.Version, convert(c.result.Rules, newSARIFRule)}
	run.Invocations = []sarifInvocation{{
		ExecutionSuccessful: true,
		Notifications: slices.Concat(
			notifications("warning", cut),
			notifications("warning", c.device.Unknowns),
			notifications("warning", convert(c.result.StaleWaivers, rules.StaleWaiver.String)),
			notifications("note", c.device.Notices),
		),
	}}
	run.Results = convert(findings, c.sarifResult)
	run.Properties.Firmware = c.device.Build.Fingerprint
	run.Properties.Verdict = string(c.device.Verdict)
	return newJSONEncoder(w).Encode(sarifLog{sarifSchema, "2.1.0", []sarifRun{run}})
}

func notifications(level string, texts []string) []sarifNotification {
	return convert(texts, func(text string) sarifNotification { return sarifNotification{level, sarifMessage(text)} })
}

func newSARIFRule(r rules.Rule) sarifRule {
	summary := cmp.Or(r.Summary, r.ID)
	rule := sarifRule{
		ID:               r.ID,
		ShortDescription: sarifText{clip(summary, sarifMaxDescription)},
		FullDescription:  sarifText{clip(cmp.Or(r.Why, summary), sarifMaxDescription)},
		Help:             sarifText{joinNonEmpty("\n\n", summary, r.Why, r.Reference)},
		HelpURI:          webAddress(r.Reference),
	}
	rule.DefaultConfiguration.Level = r.Severity.String()
	return rule
}

func (c *content) sarifResult(f rules.Finding) sarifResult {
	var location sarifLocation
	relative := url.URL{Path: strings.TrimLeft(cmp.Or(f.Path, firmwareFile), "/")}
	location.Physical.Artifact.URI = relative.String()
	line := max(f.Line, 1)
	location.Physical.Region = sarifRegion{StartLine: line, StartColumn: 1, EndLine: line, EndColumn: 1}
	if f.Package != "" {
		location.Logical = []sarifLogicalLocation{{f.Package, "package"}}
	}
	return sarifResult{
		RuleID:              f.Rule,
		Level:               f.Severity.String(),
		Message:             sarifMessage(joinNonEmpty("\n\n", about(f.Package, f.Message), f.Fix)),
		Locations:           []sarifLocation{location},
		PartialFingerprints: sarifFingerprints{f.Fingerprint, f.Fingerprint},
		Suppressions:        suppressions(f.Waiver),
		BaselineState:       c.baselineState(f),
	}
}

func suppressions(w *rules.Waiver) []sarifSuppression {
	if w == nil {
		return []sarifSuppression{}
	}
	return []sarifSuppression{{"external", "accepted", w.Reason}}
}

func (c *content) baselineState(f rules.Finding) string {
	switch {
	case f.Known:
		return "unchanged"
	case c.result.HasBaseline:
		return "new"
	}
	return ""
}

// linkEscaper keeps a viewer from reading "[text](target)" as a link.
var linkEscaper = strings.NewReplacer(`\`, `\\`, "[", `\[`, "]", `\]`)

func sarifMessage(text string) sarifText {
	text = clip(printableLines(text), sarifMaxMessage)
	if strings.Contains(text, "](") {
		text = linkEscaper.Replace(text)
	}
	return sarifText{text}
}
