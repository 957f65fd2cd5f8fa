package main

import (
	"bytes"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/imglint/imglint/engine"
	"github.com/imglint/imglint/internal/dumpsys"
)

// bothSides returns a prediction and a dump that have the packages "a" and "b"
// in the shared user "s", and in which "a" defines the permission "p".
func bothSides() (*engine.Device, *dumpsys.Dump) {
	predicted := &engine.Device{
		Build:       engine.Build{Fingerprint: "x/1", APILevel: 33},
		Packages:    []*engine.Package{{Name: "a", SharedUser: "s"}, {Name: "b", SharedUser: "s"}},
		Permissions: []*engine.Permission{{Name: "p", Owner: "a"}},
	}
	dump := &dumpsys.Dump{
		Fingerprint: "x/1", APILevel: 33, Whole: true,
		Packages: map[string]*dumpsys.Package{
			"a": {Name: "a", SharedUser: "s", Installed: true},
			"b": {Name: "b", SharedUser: "s", Installed: true},
		},
		SharedUsers: map[string]dumpsys.Grants{"s": {}},
		Permissions: map[string]dumpsys.Permission{"p": {Owner: "a"}},
	}
	return predicted, dump
}

func TestWhichPairsAreCompared(t *testing.T) {
	type edit func(*engine.Device, *dumpsys.Dump)
	var (
		granted   = &engine.Grant{Requested: true, Granted: true}
		denied    = &engine.Grant{Requested: true}
		unasked   = &engine.Grant{Requested: true, Kind: engine.Runtime, Basis: engine.NotYetAsked}
		held      = &dumpsys.Grant{Granted: true}
		atRuntime = func(granted bool, flags ...string) *dumpsys.Grant {
			return &dumpsys.Grant{Granted: granted, Runtime: true, Flags: flags}
		}

		updated edit = func(_ *engine.Device, d *dumpsys.Dump) {
			d.Packages["b"].CodePath, d.Packages["b"].VersionCode = "/data/app/b", 2
		}
		extraMember edit = func(_ *engine.Device, d *dumpsys.Dump) {
			d.Packages["c"] = &dumpsys.Package{Name: "c", SharedUser: "s", Installed: true}
		}
		definedBy = func(definition dumpsys.Permission) edit {
			return func(p *engine.Device, d *dumpsys.Dump) {
				extraMember(p, d)
				p.Permissions, d.Permissions["p"] = nil, definition
			}
		}
	)
	const same, differs = "same", "differs"
	for _, test := range []struct {
		name      string
		predicted *engine.Grant // of "b"
		device    *dumpsys.Grant
		edit      edit
		want      omission
	}{
		{"granted on both sides", granted, held, nil, same},
		{"a denial is not listed", denied, nil, nil, same},
		{"missing on the device", granted, nil, nil, differs},
		{"denied in the prediction", denied, held, nil, differs},
		{"never requested", nil, held, nil, differs},
		{"undecided", &engine.Grant{Requested: true, Basis: engine.Undecided}, held, nil, notPredicted},

		{"not yet asked for", unasked, nil, nil, userDecides},
		{"granted by the user", unasked, atRuntime(true), nil, userDecides},
		{"granted by the system", unasked, atRuntime(true, "GRANTED_BY_DEFAULT"), nil, differs},
		{"a default grant", granted, atRuntime(true, "GRANTED_BY_DEFAULT"), nil, same},
		{"a default grant that never came", granted, atRuntime(false), nil, differs},
		{"a default grant taken back", granted, atRuntime(false, "GRANTED_BY_DEFAULT"), nil, userDecides},
		{"refused by the user", granted, atRuntime(false, "USER_FIXED"), nil, userDecides},
		{"fixed by the system", granted, atRuntime(false, "SYSTEM_FIXED", "USER_SET"), nil, differs},
		{"a role given away", &engine.Grant{Requested: true, Granted: true, Basis: engine.ByRole}, nil, nil, userDecides},
		{"a role gained", denied, &dumpsys.Grant{Granted: true, Flags: []string{"GRANTED_BY_ROLE"}}, nil, userDecides},
		{"pm grant", denied, held, func(p *engine.Device, _ *dumpsys.Dump) { p.Permissions[0].Flags = []string{"development"} }, userDecides},

		{"an update may drop a request", granted, nil, updated, otherPackages},
		{"an update may add a request", nil, held, updated, otherPackages},
		{"an update holds what is denied", denied, held, updated, differs},
		{"another version in the image", granted, nil, func(_ *engine.Device, d *dumpsys.Dump) { d.Packages["b"].VersionCode = 2 }, differs},
		{"another member may request it", nil, held, extraMember, otherPackages},
		{"another member takes nothing away", granted, nil, extraMember, differs},
		{"the member that requests it is gone", &engine.Grant{Granted: true}, nil,
			func(_ *engine.Device, d *dumpsys.Dump) { d.Packages["a"].Installed = false }, otherPackages},
		{"defined by an app of the device", denied, held, definedBy(dumpsys.Permission{Owner: "c"}), otherPackages},
		{"defined at run time", denied, held, definedBy(dumpsys.Permission{Owner: "a", Dynamic: true}), otherPackages},
		{"defined on the device alone", denied, held, definedBy(dumpsys.Permission{Owner: "a"}), differs},
		{"no shared users in the dump", granted, nil, func(_ *engine.Device, d *dumpsys.Dump) { clear(d.SharedUsers) }, notInDump},
	} {
		predicted, dump := bothSides()
		if test.predicted != nil {
			predicted.Packages[1].Grants = []engine.Grant{*test.predicted}
			predicted.Packages[1].Grants[0].Permission = "p"
		}
		if test.device != nil {
			dump.SharedUsers["s"]["p"] = *test.device
		}
		if test.edit != nil {
			test.edit(predicted, dump)
		}
		result := compareGrants(predicted, dump)
		counts := result.LeftOut
		counts[same], counts[differs] = result.Compared-len(result.Differences), len(result.Differences)
		for outcome, count := range counts {
			if (count == 1) != (outcome == test.want) {
				t.Errorf("%s: got %v, want one %q", test.name, counts, test.want)
				break
			}
		}
	}
}

func TestComparisonAsText(t *testing.T) {
	predicted, dump := bothSides()
	predicted.Packages[0].Grants = []engine.Grant{{Permission: "p", Granted: true, Basis: engine.BySharedUser, Reason: "b holds it"}}
	predicted.Packages[1].Grants = []engine.Grant{
		{Permission: "p", Requested: true, Granted: true, Reason: "allowlisted", Source: engine.Source{Path: "/list.xml", Line: 3}},
		{Permission: "q", Requested: true},
		{Permission: "r", Requested: true, Kind: engine.Runtime},
	}
	predicted.Packages = append(predicted.Packages, &engine.Package{Name: "gone", CodePath: "/system/app/Gone"})
	predicted.Rejected = []engine.Rejection{{Package: "new\x1b", Reason: "no signature"}}
	dump.Packages["new\x1b"] = &dumpsys.Package{Name: "new\x1b", CodePath: "/system/app/New", Installed: true}
	const want = `The prediction matches the device in 1 of 2 grants and denials.
Left out: 1 that the user decides.

b (shared user s)
  p: predicted granted, but the device does not grant it
    allowlisted
    at /list.xml:3

Only in the firmware (1):
  gone  /system/app/Gone

Only on the device (1):
  new\x1b  /system/app/New
    predicted to be rejected: no signature
`
	var got bytes.Buffer
	err := writeLines(&got, compareGrants(predicted, dump).lines())
	if diff := cmp.Diff(want, got.String()); diff != "" || err != nil {
		t.Errorf("%v\n%s", err, diff)
	}
}

func TestComparisonWarnings(t *testing.T) {
	for want, edit := range map[string]func(*engine.Device, *dumpsys.Dump){
		"":                      func(*engine.Device, *dumpsys.Dump) {},
		"another build: x/2":    func(_ *engine.Device, d *dumpsys.Dump) { d.Fingerprint = "x/2" },
		"runs API level 34":     func(_ *engine.Device, d *dumpsys.Dump) { d.Fingerprint, d.APILevel = "", 34 },
		"does not say which":    func(_ *engine.Device, d *dumpsys.Dump) { d.Fingerprint = "" },
		"only a part":           func(_ *engine.Device, d *dumpsys.Dump) { d.Whole = false },
		"predicted not to boot": func(p *engine.Device, _ *dumpsys.Dump) { p.Verdict = engine.Fails },
	} {
		predicted, dump := bothSides()
		edit(predicted, dump)
		if got := strings.Join(comparisonWarnings(predicted, dump), "\n"); !strings.Contains(got, want) || (got == "") != (want == "") {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
