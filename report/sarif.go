package report

import (
	"bufio"
	"cmp"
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
	PartialFingerprints map[string]string  `json:"partialFingerprints"`
	Suppressions        []sarifSuppression `json:"suppressions"` // on all results or on none, says the standard
	BaselineState       string             `json:"baselineState,omitempty"`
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
		Region struct {
			StartLine int `json:"startLine"`
		} `json:"region"`
	} `json:"physicalLocation"`
	Logical []sarifLogicalLocation `json:"logicalLocations,omitempty"`
}

type sarifLogicalLocation struct {
	Name string `json:"name"`
	Kind string `json:"kind"`
}

func writeSARIF(w *bufio.Writer, c *content) error {
	var run sarifRun
	run.Tool.Driver = sarifDriver{"imglint", c.Version, convert(c.result.Rules, newSARIFRule)}
	run.Invocations = []sarifInvocation{{
		ExecutionSuccessful: true,
		Notifications: slices.Concat(
			notifications("warning", c.device.Unknowns),
			notifications("warning", convert(c.result.StaleWaivers, rules.StaleWaiver.String)),
			notifications("note", c.device.Notices),
		),
	}}
	run.Results = convert(c.result.Findings, c.sarifResult)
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
		ShortDescription: sarifText{summary},
		FullDescription:  sarifText{cmp.Or(r.Why, summary)},
		Help:             sarifText{joinNonEmpty("\n\n", summary, r.Why, r.Reference)},
	}
	rule.DefaultConfiguration.Level = r.Severity.String()
	if u, err := url.Parse(r.Reference); err == nil && (u.Scheme == "https" || u.Scheme == "http") && !strings.ContainsAny(r.Reference, " \n") {
		rule.HelpURI = u.String()
	}
	return rule
}

func (c *content) sarifResult(f rules.Finding) sarifResult {
	var location sarifLocation
	relative := url.URL{Path: strings.TrimLeft(cmp.Or(f.Path, firmwareFile), "/")}
	location.Physical.Artifact.URI = relative.String()
	location.Physical.Region.StartLine = max(f.Line, 1)
	message := f.Message
	if f.Package != "" {
		location.Logical = []sarifLogicalLocation{{f.Package, "package"}}
		if !strings.HasPrefix(message, f.Package+" ") {
			message = f.Package + ": " + message
		}
	}
	return sarifResult{
		RuleID:              f.Rule,
		Level:               f.Severity.String(),
		Message:             sarifMessage(joinNonEmpty("\n\n", message, f.Fix)),
		Locations:           []sarifLocation{location},
		PartialFingerprints: map[string]string{"imglint/v1": f.Fingerprint},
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
	if strings.Contains(text, "](") {
		text = linkEscaper.Replace(text)
	}
	return sarifText{text}
}

func joinNonEmpty(separator string, parts ...string) string {
	return strings.Join(slices.DeleteFunc(parts, func(s string) bool { return s == "" }), separator)
}
