package report

import (
	"bufio"
	"cmp"

	"github.com/imglint/imglint/engine"
	"github.com/imglint/imglint/rules"
)

// These types are a contract: fields may be added, but none is renamed,
// removed or left out when empty. docs/schemas/report.schema.json describes them.

const jsonSchemaVersion = 1

type jsonFirmware struct {
	Fingerprint string   `json:"fingerprint"`
	APILevel    int      `json:"api_level"`
	BuildType   string   `json:"build_type"`
	Partitions  []string `json:"partitions"`
}

type jsonBoot struct {
	Verdict  string        `json:"verdict"`
	Failures []jsonFailure `json:"failures"`
	Unknowns []string      `json:"unknowns"`
}

type jsonFailure struct {
	Exception  string `json:"exception"`
	UpdateOnly bool   `json:"update_only"`
}

type jsonPackage struct {
	Name             string      `json:"name"`
	Path             string      `json:"path"`
	Partition        string      `json:"partition"`
	VersionCode      int64       `json:"version_code"`
	UID              int         `json:"uid"`
	SharedUser       string      `json:"shared_user"`
	Privileged       bool        `json:"privileged"`
	UpdatedSystemApp bool        `json:"updated_system_app"`
	Signers          []string    `json:"signers"`
	Grants           []jsonGrant `json:"grants"`
}

type jsonGrant struct {
	Permission string `json:"permission"`
	Granted    bool   `json:"granted"`
	Kind       string `json:"kind"`
	Reason     string `json:"reason"`
}

type jsonRejection struct {
	Path   string `json:"path"`
	Reason string `json:"reason"`
}

type jsonChange struct {
	Kind       string `json:"kind"`
	Package    string `json:"package"`
	Permission string `json:"permission"`
	Component  string `json:"component"`
	Message    string `json:"message"`
}

type jsonInstall struct {
	Path    string `json:"path"`
	Package string `json:"package"`
	Result  string `json:"result"`
	Reason  string `json:"reason"`
}

type jsonFinding struct {
	Rule        string `json:"rule"`
	Severity    string `json:"severity"`
	Message     string `json:"message"`
	Package     string `json:"package"`
	Permission  string `json:"permission"`
	Path        string `json:"path"`
	Line        int    `json:"line"`
	Fix         string `json:"fix"`
	Fingerprint string `json:"fingerprint"`

	Waived        bool   `json:"waived"`
	WaiverReason  string `json:"waiver_reason"`
	WaiverExpires string `json:"waiver_expires"`
	InBaseline    bool   `json:"in_baseline"`
}

type jsonStaleWaiver struct {
	Rule    string `json:"rule"`
	Reason  string `json:"reason"`
	Expires string `json:"expires"`
	Origin  string `json:"origin"`
	Expired bool   `json:"expired"`
}

func writeJSON(w *bufio.Writer, c *content) error {
	d := c.device
	doc := newJSONStream(w)
	streamField(doc, "schema_version", jsonSchemaVersion)
	streamField(doc, "firmware", jsonFirmware{d.Build.Fingerprint, d.Build.APILevel, d.Build.Type, orEmpty(d.Partitions)})
	streamField(doc, "boot", jsonBoot{string(d.Verdict), convert(d.Failures, newJSONFailure), orEmpty(d.Unknowns)})
	streamField(doc, "notices", orEmpty(d.Notices))
	streamList(doc, "packages", d.Packages, newJSONPackage)
	streamList(doc, "rejected", d.Rejected, func(r engine.Rejection) jsonRejection { return jsonRejection{r.Path, r.Reason} })
	streamList(doc, "installs", d.Installs, func(i engine.Install) jsonInstall {
		return jsonInstall{i.Path, i.Package, i.Result, i.Reason}
	})
	streamList(doc, "changes", d.Changes, func(c engine.Change) jsonChange {
		return jsonChange{string(c.Kind), c.Package, c.Permission, c.Component, c.Text}
	})
	streamList(doc, "findings", c.result.Findings, newJSONFinding)
	streamList(doc, "stale_waivers", c.result.StaleWaivers, func(s rules.StaleWaiver) jsonStaleWaiver {
		return jsonStaleWaiver{s.Rule, s.Reason, s.Expires, s.Origin, s.Expired}
	})
	return doc.close()
}

func newJSONFailure(f engine.Failure) jsonFailure { return jsonFailure{f.Exception, f.UpdateOnly} }

func newJSONPackage(p *engine.Package) jsonPackage {
	return jsonPackage{
		Name:             p.Name,
		Path:             p.Path,
		Partition:        p.Partition,
		VersionCode:      p.VersionCode,
		UID:              p.UID,
		SharedUser:       p.SharedUser,
		Privileged:       p.Privileged,
		UpdatedSystemApp: p.UpdatedSystemApp,
		Signers:          orEmpty(p.Signers),
		Grants: convert(p.Grants, func(g engine.Grant) jsonGrant {
			return jsonGrant{g.Permission, g.Granted, string(g.Kind), g.Reason}
		}),
	}
}

func newJSONFinding(f rules.Finding) jsonFinding {
	waiver := cmp.Or(f.Waiver, &rules.Waiver{})
	return jsonFinding{
		Rule:        f.Rule,
		Severity:    f.Severity.String(),
		Message:     f.Message,
		Package:     f.Package,
		Permission:  f.Permission,
		Path:        f.Path,
		Line:        f.Line,
		Fix:         f.Fix,
		Fingerprint: f.Fingerprint,

		Waived:        f.Waiver != nil,
		WaiverReason:  waiver.Reason,
		WaiverExpires: waiver.Expires,
		InBaseline:    f.Known,
	}
}

func orEmpty(list []string) []string {
	if list == nil {
		return []string{}
	}
	return list
}
