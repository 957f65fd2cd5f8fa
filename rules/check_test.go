package rules

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/imglint/imglint/engine"
)

const reboot = "android.permission.REBOOT"

var gap = engine.Grant{Permission: reboot, Kind: engine.Signature, Requested: true, Basis: engine.NotAllowlisted, Allowlist: engine.AllowlistLacks}

func deviceWith(grants ...engine.Grant) *engine.Device {
	return &engine.Device{
		Verdict:       engine.Boots,
		AllowlistMode: engine.AllowlistEnforced,
		Properties:    []engine.Property{{Name: "ro.secure", Value: "0", Source: engine.Source{Path: "/system/build.prop", Line: 7}}},
		Permissions: []*engine.Permission{
			{Name: "p.APPOP", Kind: engine.Signature, Flags: []string{"appop"}},
			{Name: "p.SECRET", Owner: "com.owner", Kind: engine.Signature, Flags: []string{"installer"}},
		},
		Packages: []*engine.Package{{
			Name: "com.app", Path: "/system/priv-app/App/App.apk", Partition: "system", System: true, UID: 10001,
			AllowlistName: "system", AllowlistFolder: "/system/etc/permissions", Signers: []string{"aa", "bb"}, Grants: grants,
		}},
	}
}

func check(t *testing.T, d *engine.Device, policies ...string) []Finding {
	t.Helper()
	policy, err := load(t, policies...)
	if err != nil {
		t.Fatal(err)
	}
	result, err := policy.Check(t.Context(), d)
	if err != nil {
		t.Fatal(err)
	}
	return result.Findings
}

// findingsOf returns the findings of one rule.
func findingsOf(t *testing.T, d *engine.Device, id string, policies ...string) []Finding {
	t.Helper()
	return slices.DeleteFunc(check(t, d, policies...), func(f Finding) bool { return f.Rule != id })
}

func messages(findings []Finding) []string {
	var texts []string
	for _, f := range findings {
		texts = append(texts, f.Message)
	}
	return texts
}

func TestBuiltinRules(t *testing.T) {
	mode := func(m engine.AllowlistMode) *engine.Device {
		d := deviceWith(gap)
		d.AllowlistMode = m
		return d
	}
	denied := func(name string, kind engine.PermissionKind, basis engine.Basis) *engine.Device {
		return deviceWith(engine.Grant{Permission: name, Kind: kind, Basis: basis, Requested: true})
	}
	rejected := func(c engine.RejectionCause) *engine.Device {
		return &engine.Device{Rejected: []engine.Rejection{{Path: "/a.apk", Cause: c}}}
	}
	failed := func(c engine.FailureCause) *engine.Device {
		return &engine.Device{Verdict: engine.Fails, Failures: []engine.Failure{{Cause: c}}}
	}
	for name, test := range map[string]struct {
		device *engine.Device
		want   string
	}{
		"clean":              {deviceWith(), ""},
		"gap enforced":       {mode(engine.AllowlistEnforced), "error privapp-not-allowlisted"},
		"gap logged":         {mode(engine.AllowlistLogged), "warning privapp-not-allowlisted"},
		"gap undecided":      {mode(engine.AllowlistUndecided), "warning privapp-not-allowlisted"},
		"gap of another":     {deviceWith(engine.Grant{Permission: reboot, Allowlist: engine.AllowlistLacks}), ""},
		"signature":          {denied("p.SECRET", engine.Signature, engine.NoRoute), "note signature-permission-denied"},
		"internal":           {denied("p.SECRET", engine.Internal, engine.NoRoute), "note signature-permission-denied"},
		"app op":             {denied("p.APPOP", engine.Signature, engine.NoRoute), ""},
		"deny entry":         {denied("p.SECRET", engine.Signature, engine.DeniedByEntry), ""},
		"undefined":          {denied("p.NONE", engine.Undefined, engine.NoDefinition), "note permission-undefined"},
		"of another release": {denied("android.permission.NEW", engine.Undefined, engine.NoDefinition), ""},
		"implicit":           {deviceWith(engine.Grant{Permission: "p.NONE", Kind: engine.Undefined, Requested: true, Implicit: true}), ""},
		"broken":             {rejected(engine.RejectedArchive), "error package-rejected"},
		"by design":          {rejected(engine.RejectedByDesign), ""},
		"duplicate":          {rejected(engine.RejectedDuplicate), ""},
		"shared user":        {rejected(engine.RejectedSharedUser), "error shared-uid-signer-mismatch"},
		"failure":            {failed(engine.FailureRequiredPackage), "error boot-failure"},
		"undecided":          {&engine.Device{Verdict: engine.Unknown}, "warning boot-undecided"},
	} {
		var got []string
		for _, f := range check(t, test.device) {
			got = append(got, f.Severity.String()+" "+f.Rule)
		}
		if strings.Join(got, ", ") != test.want {
			t.Errorf("%s: got %q, want %q", name, got, test.want)
		}
	}
}

func TestAllowlistFix(t *testing.T) {
	odd := gap
	odd.Permission = `p."<&`
	d := deviceWith(odd)
	d.Allowlist = []engine.AllowlistEntry{
		{Package: "com.app", Permission: odd.Permission, List: "product", Source: engine.Source{Path: "/product/a\n.xml", Line: 3}},
		{Package: "com.other", Permission: odd.Permission, List: "vendor"},
	}
	want := `Add this inside <permissions> of an XML file in /system/etc/permissions (or use <deny-permission> to withhold):

<privapp-permissions package="com.app">
    <permission name="p.&#34;&lt;&amp;"/>
</privapp-permissions>

The entry at /product/a\x0a.xml:3 has no effect: it feeds the product allowlist.`
	if diff := cmp.Diff(want, check(t, d)[0].Fix); diff != "" {
		t.Error(diff)
	}
}

func TestTemplates(t *testing.T) {
	for template, want := range map[string]string{
		`{{ pkg.name }} is {{ pkg.uid + 1 }}, {{ pkg.system }}`:          "com.app is 10002, true",
		`{{ pkg.signers }} {{ map(pkg.signers, upper(#)) }}`:             "aa, bb AA, BB",
		`{{ "}}" }} {{ '{{' }} {{ "\"" }}`:                               `}} {{ "`,
		`[{{ firmware.properties["absent"] }}]`:                          "[]",
		`{{ firmware.properties["ro.secure"] == "0" ? "open" : "" }}`:    "open",
		`{{ count(pkg.signers, # matches "^a") }} {{ len(pkg.name) }}`:   "1 7",
		`{{ split(lower("A.B"), ".")[1] }} {{ all(pkg.signers, true) }}`: "b true",
		`{{ filter(pkg.signers, # != "aa") }}`:                           "bb",
	} {
		if got := check(t, deviceWith(), policyOf("packages", "true", "|-\n      "+template))[0].Message; got != want {
			t.Errorf("%s: got %q, want %q", template, got, want)
		}
	}
}

func TestSubjectOverrides(t *testing.T) {
	base := policyOf("properties", `property.value == "0"`, "x")
	for more, want := range map[string]string{
		"":                       " /system/build.prop:7",
		"    path: /elsewhere\n": " /elsewhere:0",
		"    package: android\n    line: '{{ property.line + 1 }}'\n": "android /system/build.prop:8",
	} {
		f := check(t, deviceWith(), base+more)[0]
		if got := fmt.Sprintf("%s %s:%d", f.Package, f.Path, f.Line); got != want {
			t.Errorf("%q: got %q, want %q", more, got, want)
		}
	}
}

func TestFingerprints(t *testing.T) {
	before, after := deviceWith(gap), deviceWith(gap)
	after.Packages[0].VersionCode, after.Packages[0].Path, after.AllowlistMode = 2, "/moved.apk", engine.AllowlistLogged
	if a, b := check(t, before)[0].Fingerprint, check(t, after)[0].Fingerprint; a != b {
		t.Errorf("fingerprint changed from %s to %s", a, b)
	}
	twice := check(t, &engine.Device{Allowlist: make([]engine.AllowlistEntry, 2)}, policyOf("allowlist_entries", "true", "x"))
	if twice[0].Fingerprint == twice[1].Fingerprint {
		t.Error("a repeated subject repeats its fingerprint")
	}
}

func TestCheckFails(t *testing.T) {
	policy, err := load(t, policyOf("packages", `pkg.signers[5] == "x"`, "x"))
	if err != nil {
		t.Fatal(err)
	}
	if _, err := policy.Check(t.Context(), deviceWith()); err == nil || !strings.Contains(err.Error(), `policy.yaml:3: rule mine failed on "com.app"`) {
		t.Errorf("index out of range: got %v", err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := policy.Check(ctx, deviceWith()); !errors.Is(err, context.Canceled) {
		t.Errorf("cancelled: got %v", err)
	}
}

// BenchmarkLoadAndCheck runs 40 rules, 12 of them over grants, on 400 packages
// with 15,200 grants.
func BenchmarkLoadAndCheck(b *testing.B) {
	d := &engine.Device{Verdict: engine.Boots}
	for i := range 1000 {
		d.Permissions = append(d.Permissions, &engine.Permission{Name: fmt.Sprintf("android.permission.P%03d", i), Kind: engine.Signature})
	}
	for i := range 400 {
		p := &engine.Package{Name: fmt.Sprintf("com.app%03d", i), System: true}
		for _, permission := range d.Permissions[i : i+38] {
			p.Grants = append(p.Grants, engine.Grant{Permission: permission.Name, Kind: engine.Signature, Requested: true, Basis: engine.BySigner})
		}
		p.Grants[0].Basis = engine.NoRoute
		d.Packages = append(d.Packages, p)
	}
	text := "version: 1\nrules:\n"
	for i := range 33 {
		table, where := "packages", `pkg.privileged && "x" in pkg.granted`
		if i < 9 {
			table, where = "grants", `grant.permission in ["a", "b"] && pkg.partition == "product"`
		}
		text += fmt.Sprintf("- {id: r%d, severity: note, for: %s, where: '%s', message: '{{ pkg.name }}', fix: '{{ pkg.path }}'}\n", i, table, where)
	}
	path := writePolicy(b, text)
	b.ReportAllocs()
	for b.Loop() {
		policy, err := Load(path)
		if err != nil {
			b.Fatal(err)
		}
		if _, err := policy.Check(b.Context(), d); err != nil {
			b.Fatal(err)
		}
	}
}
