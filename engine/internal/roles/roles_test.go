package roles

import (
	"bytes"
	"fmt"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/imglint/imglint/apk"
	"github.com/imglint/imglint/engine/internal/installed"
	it "github.com/imglint/imglint/engine/internal/installed/installedtest"
	"github.com/imglint/imglint/engine/internal/release"
	"github.com/imglint/imglint/engine/internal/settings"
	"github.com/imglint/imglint/internal/apktest"
)

const (
	namesHolder = `defaultHolders="config_holder" `
	camera      = `<permissions><permission name="android.permission.CAMERA"/></permissions>`
	guarded     = `<permissions><permission name="android.permission.GUARDED"/></permissions>`
	needsShow   = `<required-components><activity><intent-filter><action name="SHOW"/></intent-filter></activity></required-components>`
)

type standings = it.Levels[it.Standing]

// compile returns a roles.xml with the role R and the permission set "media".
func compile(t testing.TB, attributes, body string) *apk.Element {
	t.Helper()
	data := apktest.APK{Manifest: `<manifest package="controller"/>`, Resources: apktest.Resources{XML: map[string]string{
		"roles": fmt.Sprintf(`<roles><permission-set name="media"><permission name="android.permission.CAMERA" minSdkVersion="31"/>`+
			`</permission-set><role name="R" %s>%s</role></roles>`, attributes, body),
	}}}.Bytes(t)
	file, err := apk.Open(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		t.Fatal(err)
	}
	root, err := file.XML("res/xml/roles.xml", apk.Platform{APILevel: release.Newest})
	if err != nil {
		t.Fatal(err)
	}
	return root
}

// A scene has the package "app", which config_holder names.
type scene struct {
	*it.System
	app   *installed.Package
	saved map[string][]string
}

func newScene(level int, requests ...string) *scene {
	s := &scene{System: it.New(level)}
	s.app = s.Add("app", requests...)
	s.Define(release.Internal|release.Role, "GUARDED")
	s.name("app")
	return s
}

func (s *scene) name(holders string) { s.Resources["config_holder"] = apk.Value{Text: holders} }

func (s *scene) grant(definitions *apk.Element) []Role {
	return Grant(s.System.System, definitions, installed.Place{Path: "/controller.apk"}, s.saved)
}

func shows(s *scene) { it.Handle(s.app, apk.Activity, "SHOW") }

func twoShow(s *scene) {
	shows(s)
	it.Handle(s.Add("rival"), apk.Activity, "SHOW")
}

func browses(p *installed.Package) {
	it.Handle(p, apk.Activity, installed.WebPage.Action, installed.WebPage.Categories...).Filters[0].Schemes = []string{"http"}
}

func TestGrants(t *testing.T) {
	refused := func(s *scene) { s.SetState(s.app, "CAMERA", installed.State{Flags: settings.UserSet}) }
	saved := func(holders ...string) func(*scene) {
		return func(s *scene) { s.saved = map[string][]string{"R": holders} }
	}
	heldBefore := func(flags settings.Flags) func(*scene) {
		return func(s *scene) {
			saved("app")(s)
			s.SetState(s.app, "CAMERA", installed.State{Granted: true, Flags: flags})
		}
	}
	const (
		needsUI = `<required-components><service minTargetSdkVersion="33" permission="BIND"><meta-data name="ui" value="true"/>` +
			`<meta-data name="car" value="true" prohibited="true"/><intent-filter><action name="CALL"/></intent-filter></service></required-components>`
		location = `<permissions><permission name="android.permission.ACCESS_BACKGROUND_LOCATION"/>` +
			`<permission name="android.permission.ACCESS_FINE_LOCATION"/></permissions>`
	)
	serves := func(guard string, metaData ...string) func(*scene) {
		return func(s *scene) {
			c := it.Handle(s.app, apk.Service, "CALL")
			c.Permission, c.MetaData = guard, metaData
		}
	}
	extends := func(s *scene) {
		s.Permissions[it.Name("ACCESS_FINE_LOCATION")] = installed.Permission{
			Defined: true, Protection: release.Dangerous, Background: it.Name("ACCESS_BACKGROUND_LOCATION"),
		}
	}
	tests := []struct {
		name, attributes, body, permission string
		setUp                              func(*scene)
		want                               standings
	}{
		{"default holder", namesHolder, camera, "CAMERA", nil, standings{29: it.Granted}},
		{"role-flagged", namesHolder, guarded, "GUARDED", nil, standings{31: it.Granted}},
		{"no flag for roles", namesHolder, guarded, "GUARDED", func(s *scene) { s.Define(release.Signature, "GUARDED") }, standings{31: it.Denied}},
		{"levels of the role", namesHolder + `minSdkVersion="31" maxSdkVersion="33"`, camera, "CAMERA", nil, standings{29: it.Denied, 31: it.Granted, 34: it.Denied}},
		{"levels in a set", namesHolder, `<permissions><permission-set name="media"/></permissions>`, "CAMERA", nil, standings{29: it.Denied, 31: it.Granted}},
		{"optional level", namesHolder, `<permissions><permission-set name="media" minSdkVersion="35" optionalMinSdkVersion="33"/></permissions>`,
			"CAMERA", nil, standings{29: it.Denied, 33: it.Granted}},
		{"feature flag", namesHolder, `<permissions><permission-set name="media" featureFlag="a.Flags.b"/></permissions>`, "CAMERA", nil, standings{36: it.Undecided}},
		{"background alone", namesHolder, location, "ACCESS_BACKGROUND_LOCATION", extends, standings{29: it.Denied}},
		{"background with foreground", namesHolder, location, "ACCESS_BACKGROUND_LOCATION", func(s *scene) {
			extends(s)
			s.app.Requests = append(s.app.Requests, it.Name("ACCESS_FINE_LOCATION"))
		}, standings{29: it.Granted}},

		{"data app", namesHolder, camera, "CAMERA", func(s *scene) { s.app.System = false }, standings{29: it.Denied}},
		{"pinned data app", namesHolder, camera, "CAMERA", func(s *scene) { s.app.System = false; s.name("app:AB") }, standings{29: it.Denied, 33: it.Granted}},
		{"wrong pin", namesHolder, camera, "CAMERA", func(s *scene) { s.name("app:cd") }, standings{29: it.Denied}},
		{"list", namesHolder, camera, "CAMERA", func(s *scene) { s.name("absent;app") }, standings{29: it.Granted}},
		{"list for an exclusive role", namesHolder + `exclusive="true"`, camera, "CAMERA", func(s *scene) { s.name("absent;app") }, standings{29: it.Denied}},
		{"disabled", namesHolder, camera, "CAMERA", func(s *scene) { s.app.Disabled = true }, standings{29: it.Denied}},

		{"lacks the activity", namesHolder, needsShow + camera, "CAMERA", nil, standings{29: it.Denied}},
		{"has the activity", namesHolder, needsShow + camera, "CAMERA", shows, standings{29: it.Granted}},
		{"hides the activity", namesHolder, needsShow + camera, "CAMERA", func(s *scene) { shows(s); s.app.Components[0].Exported = false },
			standings{29: it.Granted, 34: it.Denied}},
		{"has the service", namesHolder, needsUI + camera, "CAMERA", serves("BIND", "ui"), standings{33: it.Granted}},
		{"unguarded service", namesHolder, needsUI + camera, "CAMERA", serves("", "ui"), standings{29: it.Granted, 33: it.Denied}},
		{"lacks the meta-data", namesHolder, needsUI + camera, "CAMERA", serves("BIND"), standings{33: it.Denied}},
		{"prohibited meta-data", namesHolder, needsUI + camera, "CAMERA", serves("BIND", "ui", "car"), standings{33: it.Undecided}},

		{"refused by the user", namesHolder, camera, "CAMERA", refused, standings{29: it.Granted, 31: it.Denied}},
		{"overrides the user", namesHolder + `overrideUserWhenGranting="true"`, camera, "CAMERA", refused, standings{31: it.Granted}},
		{"new in the update", namesHolder + `systemOnly="true"`, camera, "CAMERA", func(s *scene) { s.app.Factory = &installed.Package{} },
			standings{29: it.Granted, 31: it.Denied}},
		{"saved holder", "", camera, "CAMERA", saved("app"), standings{29: it.Granted}},
		{"saved holder was refused", "", camera, "CAMERA", func(s *scene) { saved("app")(s); refused(s) }, standings{29: it.Denied}},
		{"saved rival", namesHolder, camera, "CAMERA", func(s *scene) { s.Add("rival"); saved("rival")(s) }, standings{29: it.Denied}},
		{"saved rival of a static role", namesHolder + `static="true"`, camera, "CAMERA", func(s *scene) { s.Add("rival"); saved("rival")(s) }, standings{31: it.Granted}},
		{"saved holder no longer qualifies", "", needsShow + camera, "CAMERA", heldBefore(settings.GrantedByRole), standings{29: it.Denied}},
		{"former holder had it from the user", "", needsShow + camera, "CAMERA", heldBefore(settings.UserSet), standings{29: it.Granted}},
		{"saved without holder", namesHolder, camera, "CAMERA", saved(), standings{29: it.Denied}},
		{"falls back", namesHolder + `fallBackToDefaultHolder="true"`, camera, "CAMERA", saved("gone"), standings{29: it.Granted}},
		{"the user may have chosen none", namesHolder + `fallBackToDefaultHolder="true" showNone="true"`, camera, "CAMERA", saved(), standings{29: it.Undecided}},

		{"open role and a role permission", "", guarded, "GUARDED", nil, standings{31: it.Undecided}},
		{"open role and a runtime permission", "", camera, "CAMERA", nil, standings{31: it.Denied}},
		{"static role of another", `static="true"`, guarded, "GUARDED", nil, standings{31: it.Denied}},
		{"unknown behavior", namesHolder + `behavior="v36.NewRoleBehavior"`, camera, "CAMERA", nil, standings{29: it.Undecided}},

		{"dialer", `behavior="DialerRoleBehavior"`, camera, "CAMERA", func(s *scene) {
			s.Resources["config_defaultDialer"], s.Resources["config_voice_capable"] = apk.Value{Text: "app"}, apk.Value{Int: 1}
		}, standings{29: it.Granted}},
		{"dialer of a tablet", namesHolder + `behavior="DialerRoleBehavior"`, camera, "CAMERA", nil, standings{29: it.Denied}},
		{"lone SMS app", `behavior="SmsRoleBehavior"`, needsShow + camera, "CAMERA", func(s *scene) {
			s.Resources["config_sms_capable"] = apk.Value{Int: 1}
			shows(s)
		}, standings{29: it.Granted}},
		{"two SMS apps", `behavior="SmsRoleBehavior"`, needsShow + camera, "CAMERA", func(s *scene) {
			s.Resources["config_sms_capable"] = apk.Value{Int: 1}
			twoShow(s)
		}, standings{29: it.Undecided}},
		{"lone browser", `behavior="BrowserRoleBehavior"`, "", "ACCESS_FINE_LOCATION", func(s *scene) { browses(s.app) }, standings{29: it.Denied, 31: it.Granted}},
		{"lone system browser", `behavior="BrowserRoleBehavior"`, camera, "CAMERA", func(s *scene) {
			browses(s.app)
			browses(s.Add("rival"))
			s.Package("rival").System = false
		}, standings{29: it.Denied, 31: it.Granted}},
		{"two launchers", `behavior="HomeRoleBehavior"`, needsShow + camera, "CAMERA", twoShow, standings{29: it.Denied}},
		{"launcher beside Settings", `behavior="HomeRoleBehavior"`, needsShow + camera, "CAMERA", func(s *scene) {
			twoShow(s)
			it.Handle(s.Package("rival"), apk.Activity, "android.settings.SETTINGS")
		}, standings{29: it.Granted}},
		{"assistant by its service", namesHolder + `behavior="AssistantRoleBehavior"`, camera, "CAMERA", func(s *scene) {
			it.Handle(s.app, apk.Service, "android.service.voice.VoiceInteractionService").Permission = it.Name("BIND_VOICE_INTERACTION")
		}, standings{29: it.Undecided}},
		{"document manager", `behavior="v33.DocumentManagerRoleBehavior" static="true"`, needsShow + guarded, "GUARDED", shows, standings{33: it.Granted}},
		{"shell without its UID", namesHolder + `behavior="SystemShellRoleBehavior" static="true"`, guarded, "GUARDED", nil, standings{31: it.Denied}},
	}
	for _, tt := range tests {
		t.Run(tt.name, func(t *testing.T) {
			definitions := compile(t, tt.attributes, tt.body)
			for level, want := range tt.want.All {
				s := newScene(level, tt.permission)
				if tt.setUp != nil {
					tt.setUp(s)
				}
				s.grant(definitions)
				if got := s.Standing(s.app, tt.permission); got != want {
					t.Errorf("API %d: %s, want %s", level, got, want)
				}
			}
		})
	}
}

func TestResult(t *testing.T) {
	s := newScene(33, "CAMERA")
	s.name("absent;app")
	framework := installed.Place{Path: it.Framework}
	want := []Role{{Name: "R", Holders: []Holder{{s.app, framework}}, Absent: []Absentee{{"absent", "config_holder", framework}}}}
	if diff := cmp.Diff(want, s.grant(compile(t, namesHolder+`static="true"`, camera)), cmpopts.IgnoreUnexported(Role{})); diff != "" {
		t.Errorf("roles (-want +got):\n%s", diff)
	}
	if got := s.State(s.app, it.Name("CAMERA")); got.Flags != settings.GrantedByRole {
		t.Errorf("flags = %#x, want only GrantedByRole", got.Flags)
	}
}
