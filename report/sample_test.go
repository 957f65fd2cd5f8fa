package report

import (
	"fmt"
	"strings"
	"testing"

	"github.com/imglint/imglint/engine"
	"github.com/imglint/imglint/rules"
)

// sample is a device and findings that are made by hand, so that what is
// expected of the formats does not change with the engine or the rules.
type sample struct {
	device *engine.Device
	result *rules.Result
}

func (s sample) render(t testing.TB, opts Options) string {
	t.Helper()
	var out strings.Builder
	if err := Write(&out, s.device, s.result, opts); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func emptySample(verdict engine.Verdict) sample {
	return sample{&engine.Device{Verdict: verdict}, &rules.Result{}}
}

// updateSample has some of everything. The suffix ends each text that firmware
// or a policy controls.
func updateSample(suffix string) sample {
	app, settings, reboot, camera := "com.example.app"+suffix, "com.example.settings"+suffix, "p.REBOOT"+suffix, "p.CAMERA"+suffix
	path, product := "/product/priv-app/App/App.apk"+suffix, "product"+suffix
	allowlist := engine.Source{Path: "/system/etc/permissions/a.xml" + suffix, Line: 3}
	device := &engine.Device{
		Build:       engine.Build{Fingerprint: "example/phone:14/2:user" + suffix, APILevel: 34, Type: "user" + suffix},
		Previous:    &engine.Device{Build: engine.Build{Fingerprint: "example/phone:14/1:user" + suffix}},
		Partitions:  []string{"system", product},
		Verdict:     engine.Fails,
		Failures:    []engine.Failure{{Exception: "IllegalStateException: not in allowlist: {a: 1, a: 2, b: 3, c: 4, d: 5}" + suffix, UpdateOnly: true}},
		Unknowns:    []string{"The vendor partition was not given." + suffix},
		Notices:     []string{"/my_stock was not scanned" + suffix},
		Rejected:    []engine.Rejection{{Path: "/system/app/Bad/Bad.apk" + suffix, Reason: "not a zip" + suffix}},
		Permissions: []*engine.Permission{{Name: camera}, {Name: reboot, Flags: []string{"privileged"}}},
		Packages: []*engine.Package{{
			Name: app, Path: path, Partition: product, UID: 10000, VersionCode: 1<<53 + 1, Privileged: true,
			Signers: []string{strings.Repeat("a", 64)},
			Grants: []engine.Grant{
				{Permission: camera, Kind: engine.Runtime, Requested: true, Basis: engine.NotYetAsked, Reason: "The user decides." + suffix},
				{Permission: reboot, Kind: engine.Signature, Requested: true, Allowlist: engine.AllowlistLacks, Reason: "No entry." + suffix},
			},
		}, {
			Name: settings, Path: "/system/priv-app/Settings/Settings.apk", Partition: "system", UID: 1000, SharedUser: systemSharedUser,
			Privileged: true, PlatformSigned: true, Signers: []string{strings.Repeat("b", 64)},
			Grants: []engine.Grant{{
				Permission: reboot, Kind: engine.Signature, Requested: true, Granted: true,
				Allowlist: engine.AllowlistAllows, Reason: "It is allowlisted." + suffix, Source: allowlist,
			}},
		}},
		Changes: []engine.Change{
			{Kind: engine.PermissionGained, Package: settings, Permission: reboot, Text: settings + " gains " + reboot},
			{Kind: engine.SignerChanged, Package: app, Text: "Another key signs it" + suffix, Loss: true},
		},
		Installs: []engine.Install{{Path: "store.apk" + suffix, Package: app, Result: "INSTALL_FAILED_VERSION_DOWNGRADE", Reason: "1 is below 2" + suffix}},
	}
	waiver := rules.Waiver{Rule: "debuggable", Reason: "factory test" + suffix, Expires: "2030-01-01", Origin: "policy.yaml:3" + suffix}
	fix := "Add this:\n\n<privapp-permissions package=\"" + app + "\">\n    <permission name=\"" + reboot + "\"/>\n</privapp-permissions>\n"
	return sample{device, &rules.Result{
		HasBaseline: true,
		Rules: []rules.Rule{
			{ID: "debuggable", Severity: rules.Warning, Reference: "javascript:alert(1)" + suffix},
			{ID: "not-allowlisted", Severity: rules.Error, Summary: "What." + suffix, Why: "Why." + suffix, Reference: "https://example.com/"},
			{ID: "quiet", Severity: rules.Error},
			{ID: "unused-entry", Severity: rules.Note},
		},
		Findings: []rules.Finding{
			{Rule: "not-allowlisted", Severity: rules.Error, Message: reboot + " has no entry", Fix: fix, Package: app, Permission: reboot, Path: path, Fingerprint: "f1"},
			{Rule: "not-allowlisted", Severity: rules.Error, Message: "An old gap", Package: settings, Fingerprint: "f2", Known: true},
			{Rule: "debuggable", Severity: rules.Warning, Message: app + " is debuggable", Fix: "Unset it." + suffix, Package: app, Path: path, Fingerprint: "f3"},
			{Rule: "debuggable", Severity: rules.Warning, Message: "It is debuggable", Package: settings, Fingerprint: "f4", Waiver: &waiver},
			{Rule: "unused-entry", Severity: rules.Note, Message: "Nothing asks" + suffix, Path: allowlist.Path, Line: allowlist.Line, Fingerprint: "f5"},
		},
		StaleWaivers: []rules.StaleWaiver{{Waiver: waiver, Expired: true}},
	}}
}

// phoneSample has 600 packages, 60,000 grants, and findings spread over so many rules.
func phoneSample(findings, ruleCount int) sample {
	s := emptySample(engine.Boots)
	for i := range 600 {
		p := &engine.Package{
			Name: fmt.Sprintf("com.example.app%03d", i), Path: fmt.Sprintf("/system/app/App%d/App%[1]d.apk", i),
			Partition: []string{"system", "product", "vendor"}[i%3], UID: 10000 + i, Signers: []string{fmt.Sprintf("%064x", i%40)},
		}
		for j := range 100 {
			p.Grants = append(p.Grants, engine.Grant{
				Permission: fmt.Sprintf("android.permission.P%03d", i%9+j*9), Kind: engine.Signature, Granted: (i+j)%3 > 0,
				Reason: fmt.Sprintf("%s is signed with the key of the package that defines the permission.", p.Name),
			})
		}
		s.device.Packages = append(s.device.Packages, p)
	}
	for i := range ruleCount {
		s.result.Rules = append(s.result.Rules, rules.Rule{ID: fmt.Sprintf("rule-%04d", i), Severity: rules.Error})
	}
	for i := range findings {
		p := s.device.Packages[i%len(s.device.Packages)]
		s.result.Findings = append(s.result.Findings, rules.Finding{
			Rule: s.result.Rules[i%ruleCount].ID, Severity: rules.Error - rules.Severity(3*i/findings), Package: p.Name, Path: p.Path,
			Message: fmt.Sprint("Finding ", i, " of many"), Fix: "Change the manifest, and build the app again.", Fingerprint: fmt.Sprint(i),
		})
	}
	return s
}
