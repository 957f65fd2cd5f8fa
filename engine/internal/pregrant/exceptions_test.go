package pregrant

import (
	"fmt"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/imglint/imglint/engine/internal/aconfig"
	"github.com/imglint/imglint/engine/internal/installed"
	it "github.com/imglint/imglint/engine/internal/installed/installedtest"
	"github.com/imglint/imglint/engine/internal/release"
	"github.com/imglint/imglint/engine/internal/settings"
	"github.com/imglint/imglint/engine/internal/sysconfig"
)

const (
	folder     = "/system/etc/default-permissions/"
	cameraLine = `<permission name="android.permission.CAMERA"/>`
	cameraFile = `<exceptions><exception package="app">` + cameraLine + `</exception></exceptions>`
)

func fileFor(pkg, exceptionAttrs, permission, permissionAttrs string) string {
	return fmt.Sprintf("<exceptions>\n<exception package=%q %s>\n<permission name=%q %s/>\n</exception>\n</exceptions>",
		pkg, exceptionAttrs, it.Name(permission), permissionAttrs)
}

func TestExceptionGrants(t *testing.T) {
	on := func(partition string) func(*scene) {
		return func(s *scene) { s.File("/"+partition+"/etc/default-permissions/a.xml", cameraFile) }
	}
	holding := func(content string) func(*scene) { return func(s *scene) { s.File(folder+"a.xml", content) } }
	refused := func(attrs string) func(*scene) {
		return func(s *scene) {
			s.File(folder+"a.xml", fileFor("app", "", "CAMERA", attrs))
			s.SetState(s.app, "CAMERA", installed.State{Flags: settings.UserSet})
		}
	}
	inData := func(attrs string) func(*scene) {
		return func(s *scene) {
			s.File(folder+"a.xml", fileFor("app", attrs, "CAMERA", ""))
			s.app.System = false
		}
	}
	utf16 := "\xff\xfe"
	for _, b := range []byte(cameraFile) {
		utf16 += string([]byte{b, 0})
	}
	runGrantTests(t, []grantTest{
		{"system", "CAMERA", on("system"), standings{23: it.Denied, 25: it.Granted}},
		{"vendor", "CAMERA", on("vendor"), standings{23: it.Denied, 26: it.Granted}},
		{"product", "CAMERA", on("product"), standings{23: it.Denied, 28: it.Granted}},
		{"product_services", "CAMERA", on("product_services"), standings{23: it.Denied, 29: it.Granted, 30: it.Denied}},
		{"system_ext", "CAMERA", on("system_ext"), standings{23: it.Denied, 30: it.Granted}},
		{"oem", "CAMERA", on("oem"), standings{23: it.Denied, 35: it.Granted}},
		{"embedded oem", "CAMERA", func(s *scene) { on("oem")(s); s.Features[installed.Embedded] = true }, standings{28: it.Granted}},

		{"fixed", "CAMERA", holding(fileFor("app", "", "CAMERA", `fixed="TRUE"`)), standings{25: it.Granted, 26: it.Fixed}},
		{"fixed against the user", "CAMERA", refused(`fixed="true"`), standings{25: it.Granted, 26: it.Denied}},
		{"whitelisted against the user", "CAMERA", refused(`whitelisted="true"`), standings{25: it.Denied, 29: it.Granted}},
		{"legacy app", "CAMERA", func(s *scene) { on("system")(s); s.app.TargetSDK = 22 }, standings{25: it.Denied}},
		{"system component", "CAMERA", func(s *scene) { on("system")(s); s.app.UID = 1001 }, standings{25: it.Fixed, 35: it.Granted}},
		{"data app", "CAMERA", inData(""), standings{25: it.Denied}},
		{"data app with its certificate", "CAMERA", inData(`cert="AB"`), standings{25: it.Denied, 35: it.Granted}},
		{"another certificate", "CAMERA", holding(fileFor("app", `cert="cd:ef"`, "CAMERA", "")), standings{25: it.Granted, 35: it.Denied}},
		{"feature flag off", "CAMERA", func(s *scene) {
			s.File(folder+"a.xml", fileFor("app", "", "CAMERA", `featureFlag="a.b"`))
			s.FeatureFlags = aconfig.Flags{"a.b": false}
		}, standings{35: it.Granted, 36: it.Denied}},
		{"development", "DUMP", func(s *scene) {
			s.Define(release.Signature|release.Development, "DUMP")
			s.File(folder+"a.xml", fileFor("app", "", "DUMP", ""))
		}, standings{25: it.Granted, 29: it.Denied}},

		{"second root", "CAMERA", holding("<exceptions/>" + cameraFile), standings{25: it.Granted}},
		{"unknown tags around", "CAMERA", holding(`<a><exceptions><b><exception package="app"><c>` + cameraLine + `</c></exception></b></exceptions></a>`),
			standings{25: it.Granted}},
		{"part of the tag", "CAMERA", holding(`<exceptions><exception package="app"><perm name="android.permission.CAMERA"/></exception></exceptions>`),
			standings{25: it.Granted}},
		{"before a syntax error", "CAMERA", holding(`<exceptions><exception package="app">` + cameraLine + `</oops>`), standings{25: it.Granted}},
		{"after a syntax error", "CAMERA", holding(`<a></b>` + cameraFile), standings{25: it.Denied}},
		{"byte-order mark", "CAMERA", holding("\uFEFF" + cameraFile), standings{25: it.Granted}},
		{"UTF-16", "CAMERA", holding(utf16), standings{25: it.Granted, 31: it.Denied}},
	})
}

func TestFaultyEntries(t *testing.T) {
	type result struct {
		Outcome   Outcome
		Exception string
	}
	const (
		unknown      = "java.lang.IllegalArgumentException: Unknown permission: com.example.NONE"
		unchangeable = "java.lang.SecurityException: Permission android.permission.INTERNET is not a changeable permission type"
	)
	tests := []struct {
		name, file string
		want       it.Levels[result]
	}{
		{"undefined", fileFor("app", "", "com.example.NONE", ""),
			it.Levels[result]{25: {Undefined, ""}, 28: {Undefined, unknown}, 30: {Undefined, ""}}},
		{"normal", fileFor("app", "", "INTERNET", ""),
			it.Levels[result]{25: {NotDangerous, ""}, 28: {NotDangerous, unchangeable}, 29: {NotDangerous, ""}}},
		{"not requested", fileFor("app", "", "CAMERA", ""), it.Levels[result]{25: {NotRequested, ""}}},
		{"neither requested nor defined", fileFor("app", "", "com.example.OTHER", ""), it.Levels[result]{25: {NotRequested, ""}}},
		{"absent package", fileFor("absent", "", "com.example.NONE", ""), it.Levels[result]{25: {Skipped, ""}}},
		{"system component", fileFor("core", "", "com.example.NONE", ""), it.Levels[result]{25: {Skipped, ""}, 35: {Undefined, ""}}},
		{"malformed certificate", fileFor("app", `cert="xyz"`, "CAMERA", ""),
			it.Levels[result]{34: {NotRequested, ""}, 35: {Skipped, "java.lang.IllegalArgumentException"}}},
	}
	for _, tt := range tests {
		t.Run(tt.name, func(t *testing.T) {
			for level, want := range tt.want.All {
				s := it.New(level)
				s.Add("app", "INTERNET", "com.example.NONE")
				s.Add("core", "com.example.NONE").UID = 1000
				s.File(folder+"a.xml", tt.file)
				entries := Run(s.System, Known{})
				if len(entries) != 1 || entries[0].Place != (installed.Place{Path: folder + "a.xml", Line: 3}) {
					t.Fatalf("API %d: entries = %+v", level, entries)
				}
				got := result{Outcome: entries[0].Outcome}
				for _, fatal := range s.Fatal {
					got.Exception += fatal.Exception
				}
				if got != want || entries[0].Fatal != (want.Exception == unknown || want.Exception == unchangeable) {
					t.Errorf("API %d: %+v with Fatal %t, want %+v", level, got, entries[0].Fatal, want)
				}
			}
		})
	}
}

func TestCaughtExceptionCutsOffLaterPackages(t *testing.T) {
	s := it.New(27)
	s.Add("m", "INTERNET")
	before, after := s.Add("a", "CAMERA"), s.Add("z", "CAMERA")
	s.File(folder+"a.xml", fileFor("z", "", "CAMERA", "")+fileFor("m", "", "INTERNET", "")+fileFor("a", "", "CAMERA", ""))
	Run(s.System, Known{})
	if got := [2]it.Standing{s.Standing(before, "CAMERA"), s.Standing(after, "CAMERA")}; got != [2]it.Standing{it.Granted, it.Denied} {
		t.Errorf("standings = %v", got)
	}
}

func TestFileProblems(t *testing.T) {
	s := it.New(33)
	for path, content := range map[string]string{
		folder + "README":                     "Not XML.",
		folder + "broken.xml":                 "<exceptions>\n</oops>",
		folder + "empty.xml":                  "",
		folder + "prefix.xml":                 `<exceptions a:b="c"/>`,
		folder + "root.xml":                   "<permissions/>",
		folder + "sub/a.xml":                  cameraFile,
		folder + "suffix.XML":                 cameraFile,
		"/oem/etc/default-permissions/an.xml": cameraFile,
	} {
		s.File(path, content)
	}
	Run(s.System, Known{})
	got := map[string]sysconfig.Cause{}
	for _, problem := range s.Problems {
		got[fmt.Sprintf("%s:%d", problem.Path, problem.Line)] = problem.Cause
	}
	want := map[string]sysconfig.Cause{
		folder + "broken.xml:2":                 sysconfig.Syntax,
		folder + "root.xml:1":                   sysconfig.RootElement,
		folder + "sub/a.xml:0":                  sysconfig.Subfolder,
		folder + "suffix.XML:0":                 sysconfig.Suffix,
		"/oem/etc/default-permissions/an.xml:0": sysconfig.Partition,
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("problems (-want +got):\n%s", diff)
	}
	if len(s.Fatal) != 1 || s.Fatal[0].Path != folder+"prefix.xml" {
		t.Errorf("fatal = %+v, want one for the undeclared prefix", s.Fatal)
	}
}

func FuzzExceptions(f *testing.F) {
	f.Add(cameraFile, uint8(0))
	f.Add(fileFor("app", `cert="ab"`, "INTERNET", `fixed="true" whitelisted="true"`), uint8(10))
	f.Fuzz(func(t *testing.T, content string, level uint8) {
		s := it.New(readsFiles.From + int(level)%12)
		app := s.Add("app", "CAMERA", "INTERNET")
		s.File(folder+"a.xml", content)
		Run(s.System, Known{})
		for _, d := range s.Decisions {
			if d.Effect == installed.Grants && (d.Package != app || d.Permission != it.Name("CAMERA")) {
				t.Errorf("granted %s", d.Permission)
			}
		}
	})
}
