package report

import (
	"bytes"
	"flag"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/imglint/imglint/engine"
	"github.com/imglint/imglint/rules"
)

var update = flag.Bool("update", false, "rewrite the expected reports")

func failingDevice() *engine.Device {
	gap := func(name string) engine.Grant {
		return engine.Grant{Permission: name, Kind: engine.Signature, Requested: true, Allowlist: engine.AllowlistLacks, Reason: "no entry"}
	}
	return &engine.Device{
		Build:         engine.Build{Fingerprint: "example/phone:13/user", APILevel: 33, Type: "user"},
		Partitions:    []string{"system", "product"},
		Verdict:       engine.Fails,
		AllowlistMode: engine.AllowlistEnforced,
		Failures:      []engine.Failure{{Cause: engine.FailureAllowlist, Exception: "IllegalStateException: not in allowlist: {a: 1, a: 2, b: 3, c: 4, d: 5}"}},
		Notices:       []string{"/my_stock was not scanned"},
		Rejected:      []engine.Rejection{{Path: "/system/app/Bad \x1b[2J\u202e\xff/#1.apk", Cause: engine.RejectedArchive, Reason: "not [a](zip)"}},
		Allowlist:     []engine.AllowlistEntry{{Package: "com.app", Permission: "p.A", List: "product", Source: engine.Source{Path: "/product/etc/permissions/a.xml", Line: 3}}},
		Packages: []*engine.Package{{
			Name: "com.app", Path: "/system/priv-app/App/App.apk", Partition: "system", UID: 10000, Privileged: true,
			AllowlistName: "system", AllowlistFolder: "/system/etc/permissions",
			Grants: []engine.Grant{gap("p.A"), gap("p.B"), {Permission: "p.TYPO", Kind: engine.Undefined, Requested: true}},
		}},
	}
}

func undecidedDevice() *engine.Device {
	return &engine.Device{Verdict: engine.Unknown, Unknowns: []string{"The vendor partition was not given."}}
}

func render(t *testing.T, d *engine.Device, opts Options) string {
	t.Helper()
	policy, err := rules.Load()
	if err != nil {
		t.Fatal(err)
	}
	result, err := policy.Check(t.Context(), d)
	if err != nil {
		t.Fatal(err)
	}
	var out bytes.Buffer
	if err := Write(&out, d, result, opts); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func TestGolden(t *testing.T) {
	for name, got := range map[string]string{
		"fails.txt":   render(t, failingDevice(), Options{}),
		"unknown.txt": render(t, undecidedDevice(), Options{}),
	} {
		golden(t, name, got)
	}
}

func golden(t *testing.T, name, got string) {
	t.Helper()
	path := filepath.Join("testdata", name)
	if *update {
		if err := os.WriteFile(path, []byte(got), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	want, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	if diff := cmp.Diff(string(want), got); diff != "" {
		t.Errorf("%s (-want +got; -update accepts it):\n%s", name, diff)
	}
}

func TestTextOptions(t *testing.T) {
	if got := render(t, failingDevice(), Options{Notes: true}); !strings.Contains(got, "note: p.TYPO") || strings.Contains(got, "--notes") {
		t.Errorf("notes are not listed:\n%s", got)
	}
	if got := render(t, failingDevice(), Options{Color: true}); !strings.HasPrefix(got, "\x1b[1;31mDOES NOT BOOT\x1b[0m") || strings.Contains(got, "\x1b[2J") {
		t.Errorf("want imglint's colours and no others: %q", got)
	}
}
