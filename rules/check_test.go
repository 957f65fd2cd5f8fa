package rules

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"runtime"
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

func check(t *testing.T, d *engine.Device, policies ...string) *Result {
	t.Helper()
	result, err := mustLoad(t, policies...).Check(t.Context(), d)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

// findingsOf returns the findings of one rule.
func findingsOf(t *testing.T, d *engine.Device, id string, policies ...string) []Finding {
	t.Helper()
	return slices.DeleteFunc(check(t, d, policies...).Findings, func(f Finding) bool { return f.Rule != id })
}

func messages(findings []Finding) []string {
	var texts []string
	for _, f := range findings {
		texts = append(texts, f.Message)
	}
	return texts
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
	if diff := cmp.Diff(want, findingsOf(t, d, "privapp-not-allowlisted")[0].Fix); diff != "" {
		t.Error(diff)
	}
}

func TestSubjectOverrides(t *testing.T) {
	base := policyOf("properties", `property.value == "0"`, "x")
	for more, want := range map[string]string{
		"":                       " /system/build.prop:7",
		"    path: /elsewhere\n": " /elsewhere:0",
		"    package: android\n    line: '{{ property.line + 1 }}'\n": "android /system/build.prop:8",
	} {
		f := findingsOf(t, deviceWith(), "mine", base+more)[0]
		if got := fmt.Sprintf("%s %s:%d", f.Package, f.Path, f.Line); got != want {
			t.Errorf("%q: got %q, want %q", more, got, want)
		}
	}
}

func TestFingerprints(t *testing.T) {
	before, after := deviceWith(gap), deviceWith(gap)
	after.Packages[0].VersionCode, after.Packages[0].Path, after.AllowlistMode = 2, "/moved.apk", engine.AllowlistLogged
	policy := policyOf("grants", "true", "x")
	if a, b := findingsOf(t, before, "mine", policy)[0].Fingerprint, findingsOf(t, after, "mine", policy)[0].Fingerprint; a != b {
		t.Errorf("fingerprint changed from %s to %s", a, b)
	}
	twice := findingsOf(t, &engine.Device{Allowlist: make([]engine.AllowlistEntry, 2)}, "mine", policyOf("allowlist_entries", "true", "x"))
	if twice[0].Fingerprint == twice[1].Fingerprint {
		t.Error("a repeated subject repeats its fingerprint")
	}
}

func TestCheckFails(t *testing.T) {
	policy := mustLoad(t, policyOf("packages", `pkg.signers[5] == "x"`, "x"))
	if _, err := policy.Check(t.Context(), deviceWith()); err == nil || !strings.Contains(err.Error(), `policy.yaml:3: rule mine failed on "com.app"`) {
		t.Errorf("index out of range: got %v", err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := policy.Check(ctx, deviceWith()); !errors.Is(err, context.Canceled) {
		t.Errorf("cancelled: got %v", err)
	}
}

func TestResultDoesNotDependOnCores(t *testing.T) {
	d := fullSizeDevice()
	want := check(t, d)
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	if got := check(t, d); len(got.Findings) == 0 || !reflect.DeepEqual(got, want) {
		t.Errorf("one core gives %d findings that differ from the %d of all", len(got.Findings), len(want.Findings))
	}
}

// fullSizeDevice has 400 packages with 40,000 grants and 8,000 components, and
// gives some 800 findings.
func fullSizeDevice() *engine.Device {
	d := &engine.Device{Verdict: engine.Boots}
	for i := range 1000 {
		d.Permissions = append(d.Permissions, &engine.Permission{Name: fmt.Sprintf("android.permission.P%03d", i), Owner: "android", Kind: engine.Signature})
	}
	for i := range 400 {
		p := &engine.Package{Name: fmt.Sprintf("com.app%03d", i), System: true, Privileged: i%2 == 0}
		for j, permission := range d.Permissions[i : i+100] {
			p.Grants = append(p.Grants, engine.Grant{Permission: permission.Name, Kind: engine.Signature, Requested: true, Granted: true, Basis: engine.BySigner})
			if j < 5 {
				d.Allowlist = append(d.Allowlist, engine.AllowlistEntry{Package: p.Name, Permission: permission.Name, Used: j > 0})
			}
			if j < 20 {
				p.Components = append(p.Components, engine.Component{Name: fmt.Sprint("C", j), Enabled: true, Exported: j < 5, Permission: permission.Name})
			}
		}
		p.Grants[0].Granted, p.Grants[0].Basis = false, engine.NoRoute
		d.Packages = append(d.Packages, p)
	}
	return d
}

func BenchmarkLoad(b *testing.B) {
	b.ReportAllocs()
	for b.Loop() {
		if _, err := Load(); err != nil {
			b.Fatal(err)
		}
	}
}

func BenchmarkCheck(b *testing.B) {
	policy, err := Load()
	if err != nil {
		b.Fatal(err)
	}
	d := fullSizeDevice()
	b.ReportAllocs()
	for b.Loop() {
		if _, err := policy.Check(b.Context(), d); err != nil {
			b.Fatal(err)
		}
	}
}
