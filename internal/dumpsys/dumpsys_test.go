package dumpsys

import (
	"archive/zip"
	"bytes"
	"compress/gzip"
	_ "embed"
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"golang.org/x/text/encoding/unicode"
)

//go:embed testdata/android14.txt
var android14 string

var android14Dump = &Dump{
	Fingerprint: "example/phone/phone:14/UP1A/1:user/release-keys", APILevel: 34, Whole: true,
	Permissions: map[string]Permission{
		"android.permission.CAMERA": {Owner: "android"},
		"com.example.tree.ADDED":    {Owner: "com.example.app", Dynamic: true},
	},
	Packages: map[string]*Package{
		"android": {Name: "android", CodePath: "/system/framework/framework-res.apk", VersionCode: 34, SharedUser: "android.uid.system", Installed: true},
		"com.example.app": {
			Name: "com.example.app", OldName: "com.example.old", CodePath: "/data/app/~~a==/com.example.app-b==", VersionCode: 27, Installed: true,
			Grants: Grants{
				"android.permission.INTERNET":    {Granted: true},
				"android.permission.MANAGE_ROLE": {Granted: true, Flags: []string{"GRANTED_BY_ROLE"}},
				"android.permission.CAMERA":      {Runtime: true, Flags: []string{"USER_SET", "USER_FIXED"}},
			},
		},
		"com.example.removed": {Name: "com.example.removed", CodePath: "/product/app/Removed", VersionCode: 1},
	},
	SharedUsers: map[string]Grants{"android.uid.system": {
		"android.permission.REBOOT": {Granted: true},
		"android.permission.CAMERA": {Granted: true, Runtime: true, Flags: []string{"SYSTEM_FIXED", "GRANTED_BY_DEFAULT"}},
	}},
}

const (
	decoy   = "Packages:\n  Package [com.example.decoy] (1):\n"
	timeout = "\n*** SERVICE 'package' DUMP TIMEOUT (10000ms) EXPIRED ***\n"
)

func bugReport(dump string) string {
	return "== dumpstate\nBuild fingerprint: '" + android14Dump.Fingerprint + "'\n" +
		"log \x00\xff" + strings.Repeat("x", 3*maxLine) + "\n" + decoy +
		"DUMP OF SERVICE activity:\n" + decoy + timeout +
		"DUMP OF SERVICE package:\n" + dump +
		"DUMP OF SERVICE package_native:\n" + decoy
}

func zipped(t *testing.T, namesAndTexts ...string) string {
	var data bytes.Buffer
	archive := zip.NewWriter(&data)
	for i := 0; i < len(namesAndTexts); i += 2 {
		w, err := archive.Create(namesAndTexts[i])
		if err != nil {
			t.Fatal(err)
		}
		if _, err := io.WriteString(w, namesAndTexts[i+1]); err != nil {
			t.Fatal(err)
		}
	}
	if err := archive.Close(); err != nil {
		t.Fatal(err)
	}
	return data.String()
}

func gzipped(t *testing.T, text string) string {
	var data bytes.Buffer
	w := gzip.NewWriter(&data)
	if _, err := io.WriteString(w, text); errors.Join(err, w.Close()) != nil {
		t.Fatal("cannot compress")
	}
	return data.String()
}

func readSaved(t *testing.T, content string) (*Dump, error) {
	name := filepath.Join(t.TempDir(), "saved")
	if err := os.WriteFile(name, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return ReadFile(name)
}

func TestEveryWayToSaveADump(t *testing.T) {
	utf16 := func(order unicode.Endianness, mark unicode.BOMPolicy) string {
		text, err := unicode.UTF16(order, mark).NewEncoder().String(strings.ReplaceAll(android14, "\n", "\r\n"))
		if err != nil {
			t.Fatal(err)
		}
		return text
	}
	for name, content := range map[string]string{
		"plain":                 android14,
		"byte-order mark":       "\ufeff" + android14,
		"old adb on Windows":    strings.ReplaceAll(android14, "\n", "\r\r\n"),
		"PowerShell":            utf16(unicode.LittleEndian, unicode.UseBOM),
		"UTF-16LE without mark": utf16(unicode.LittleEndian, unicode.IgnoreBOM),
		"UTF-16BE without mark": utf16(unicode.BigEndian, unicode.IgnoreBOM),
		"gzip":                  gzipped(t, android14),
		"bug report":            bugReport(android14),
		"late timeout":          bugReport(android14 + timeout),
		"only a digest":         bugReport(strings.ReplaceAll(android14, "buildFingerprint=", "")),
		"zipped bug report":     zipped(t, "version.txt", "2.0", "bugreport-phone.txt", bugReport(android14), "dumpstate_board.txt", strings.Repeat("x", 1<<20)),
	} {
		got, err := readSaved(t, content)
		if diff := cmp.Diff(android14Dump, got, cmpopts.EquateEmpty()); diff != "" || err != nil {
			t.Errorf("%s: %v\n%s", name, err, diff)
		}
	}
}

func TestOnePackageOfAndroid6(t *testing.T) {
	got, err := Parse(strings.NewReader(`Packages:
  Package [com.example.app] (c30a899):
    userId=10005
    versionCode=23 targetSdk=23
    install permissions:
      android.permission.INTERNET: granted=true, flags=0x0
    User 0:  installed=true hidden=false
      runtime permissions:
        android.permission.CAMERA: granted=true, flags=[ SYSTEM_FIXED GRANTED_BY_DEFAULT ]`))
	want := &Dump{Packages: map[string]*Package{"com.example.app": {Name: "com.example.app", VersionCode: 23, Installed: true, Grants: Grants{
		"android.permission.INTERNET": {Granted: true},
		"android.permission.CAMERA":   {Granted: true, Runtime: true, Flags: []string{"SYSTEM_FIXED", "GRANTED_BY_DEFAULT"}},
	}}}}
	if diff := cmp.Diff(want, got, cmpopts.EquateEmpty()); diff != "" || err != nil {
		t.Errorf("%v\n%s", err, diff)
	}
}

func TestWhatIsNoWholeDumpIsRefused(t *testing.T) {
	before := func(marker string) string {
		text, _, _ := strings.Cut(android14, marker)
		return text
	}
	for _, test := range []struct{ name, content, want string }{
		{"empty", "", "holds no dump"},
		{"no package service", "DUMP OF SERVICE activity:\n" + decoy, "holds no dump"},
		{"cut before the packages", before("Packages:"), "cut short"},
		{"cut in the packages", before("  Package [android]"), "cut short"},
		{"timeout in the shared users", bugReport(before("    User 0: \n") + timeout), "cut short"},
		{"cut gzip", gzipped(t, android14)[:200], "unexpected EOF"},
		{"cut zip", zipped(t, "bugreport.txt", android14)[:200], "not a valid zip"},
		{"zip without text", zipped(t, "system.img", ""), "holds no bug report"},
	} {
		if _, err := readSaved(t, test.content); err == nil || !strings.Contains(err.Error(), test.want) || !strings.Contains(err.Error(), "saved: ") {
			t.Errorf("%s: got %v, want the file's name and %q", test.name, err, test.want)
		}
	}
}

func TestEmulatorSample(t *testing.T) {
	samples := os.Getenv("IMGLINT_SAMPLES")
	if samples == "" {
		t.Skip("IMGLINT_SAMPLES is not set")
	}
	dump, err := ReadFile(filepath.Join(samples, "devices", "emulator-api28.dumpsys.txt.gz"))
	if err != nil {
		t.Fatal(err)
	}
	grants := 0
	for _, p := range dump.Packages {
		grants += len(p.Grants)
	}
	for _, user := range dump.SharedUsers {
		grants += len(user)
	}
	// The counts are those of its lines with "Package [", "SharedUser [" and "granted=".
	if got, want := []int{dump.APILevel, len(dump.Packages), len(dump.SharedUsers), grants}, []int{28, 110, 14, 1643}; !cmp.Equal(got, want) {
		t.Errorf("level, packages, shared users and grants: got %v, want %v", got, want)
	}
}

func FuzzParse(f *testing.F) {
	f.Add(android14)
	f.Add("DUMP OF SERVICE package:\n" + android14 + timeout)
	f.Fuzz(func(t *testing.T, text string) {
		if dump, err := Parse(strings.NewReader(text)); err == nil && len(dump.Packages) == 0 {
			t.Error("a dump without packages passed")
		}
	})
}
