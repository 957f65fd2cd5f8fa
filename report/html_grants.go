package report

import (
	"github.com/imglint/imglint/engine"
	"github.com/imglint/imglint/internal/printable"
)

// htmlGrants is what html/grants.js reads. A phone has too many grants to be
// markup, and most of their texts repeat, so each text is stored once.
type htmlGrants struct {
	Texts    []string           `json:"texts"`
	Packages []htmlGrantPackage `json:"packages"`

	index map[string]int // into Texts
}

type htmlGrantPackage struct {
	Name       string   `json:"name"`
	Path       string   `json:"path"`
	Partition  string   `json:"partition"`
	Version    int64    `json:"version,string"` // too long for a JavaScript number
	TargetSDK  int      `json:"targetSdk"`
	UID        int      `json:"uid"`
	SharedUser string   `json:"sharedUser"`
	Signers    []string `json:"signers"`

	// Grants holds indexes into Texts: permission, kind, state, reason and source.
	Grants [][5]int `json:"grants"`
}

func newHTMLGrants(d *engine.Device) htmlGrants {
	h := htmlGrants{Texts: []string{}, index: map[string]int{}}
	h.Packages = convert(d.Packages, func(p *engine.Package) htmlGrantPackage {
		return htmlGrantPackage{
			Name:       printable.Line(p.Name),
			Path:       printable.Line(p.Path),
			Partition:  printable.Line(p.Partition),
			Version:    p.VersionCode,
			TargetSDK:  p.TargetSDK,
			UID:        p.UID,
			SharedUser: printable.Line(p.SharedUser),
			Signers:    orEmpty(p.Signers),
			Grants: convert(p.Grants, func(g engine.Grant) [5]int {
				kind := string(g.Kind)
				if isPrivileged(d.Permission(g.Permission)) {
					kind = "privileged"
				}
				return [5]int{h.text(g.Permission), h.text(kind), h.text(grantState(g)), h.text(g.Reason), h.text(g.Source.String())}
			}),
		}
	})
	return h
}

func (h *htmlGrants) text(s string) int {
	i, ok := h.index[s]
	if !ok {
		i, h.index[s] = len(h.Texts), len(h.Texts)
		h.Texts = append(h.Texts, printable.Line(s))
	}
	return i
}

// grantState returns a GrantState of html/grants.js.
func grantState(g engine.Grant) string {
	switch {
	case g.Granted && !g.Requested:
		return "shared"
	case g.Granted && g.Allowlist == engine.AllowlistLacks:
		return "unlisted"
	case g.Granted:
		return "granted"
	case g.Allowlist == engine.AllowlistLacks:
		return "missing"
	case g.Basis == engine.NotYetAsked || g.Basis == engine.Undecided:
		return "later"
	}
	return "denied"
}
