package engine_test

import (
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/imglint/imglint/engine"
	"github.com/imglint/imglint/internal/apktest"
	"github.com/imglint/imglint/internal/firmwaretest"
)

const (
	controllerAPK = firmwaretest.PermissionControllerPath + "/PermissionController.apk"
	rolesXML      = `<roles>
<role name="android.app.role.BROWSER" behavior="BrowserRoleBehavior" exclusive="true">
  <permissions><permission name="android.permission.CAMERA"/></permissions>
</role>
<role name="static" defaultHolders="config_holders" static="true">
  <permissions><permission name="android.permission.GUARDED"/></permissions>
</role>
</roles>`
)

// withRoles returns a firmware whose controller has the given resources or entries.
func withRoles(t *testing.T, resources map[string]string, entries ...apktest.Entry) *firmwaretest.Firmware {
	return firmwaretest.New(t, 33).Permission("GUARDED", "internal|role").ConfigString("config_holders", "com.example.absent;com.example.holder").Add(
		firmwaretest.App{
			Path: firmwaretest.PermissionControllerPath, Name: "com.example.controller", Resources: apktest.Resources{XML: resources}, Entries: entries,
			Application: handling("activity", "android.intent.action.MANAGE_PERMISSIONS", ""),
		},
		systemApp("holder", "", "GUARDED"), systemApp("other", "", "GUARDED"), systemApp("web", browserActivity, "CAMERA"))
}

func TestRolesComeFromTheController(t *testing.T) {
	for name, fw := range map[string]*firmwaretest.Firmware{
		"by its resource": withRoles(t, map[string]string{"roles": rolesXML}),
		"obfuscated": withRoles(t, nil,
			apktest.Entry{Name: "res/a.xml", Data: []byte("<paths/>"), Compile: true}, apktest.Entry{Name: "res/b.xml", Data: []byte(rolesXML), Compile: true}),
	} {
		t.Run(name, func(t *testing.T) {
			d := mustBoot(t, fw, nil)
			at, framework := engine.Source{Path: controllerAPK}, engine.Source{Path: firmwaretest.FrameworkPath}
			want := []engine.Role{
				{Name: "android.app.role.BROWSER", Holders: []string{"com.example.web"}, Undecided: true, Source: at},
				{Name: "static", Holders: []string{"com.example.holder"}, Source: at},
			}
			if diff := cmp.Diff(want, d.Roles); diff != "" {
				t.Errorf("roles (-want +got):\n%s", diff)
			}
			got := []string{summaryOf(d, "holder", "GUARDED"), summaryOf(d, "other", "GUARDED"), summaryOf(d, "web", "CAMERA")}
			if want := []string{"role true false " + framework.Path, "no-route false false " + framework.Path, "role true false " + at.Path}; !slices.Equal(got, want) {
				t.Errorf("grants = %q, want %q", got, want)
			}
			if !slices.Contains(d.References, engine.Reference{Package: "com.example.absent", By: "config_holders", SystemOnly: true, Source: framework}) {
				t.Errorf("references = %+v", d.References)
			}
			if got := preferredClasses(d); !slices.Equal(got, []string{"com.example.web.Main"}) {
				t.Errorf("preferred = %q, want the browser", got)
			}
		})
	}
}

func TestWithoutRolesXMLNothingIsGranted(t *testing.T) {
	d := mustBoot(t, withRoles(t, nil), nil)
	if got, want := summaryOf(d, "holder", "GUARDED"), "undecided false false "+firmwaretest.FrameworkPath; got != want || len(d.Roles) > 0 {
		t.Errorf("grant = %s, want %s; roles = %+v", got, want, d.Roles)
	}
}

func TestSavedRoleHolderStays(t *testing.T) {
	fw := withRoles(t, map[string]string{"roles": rolesXML})
	first := mustBoot(t, fw, nil)
	fw.Add(systemApp("web2", browserActivity, "CAMERA"))
	if fresh := mustBoot(t, fw, nil); len(fresh.Roles[0].Holders) > 0 {
		t.Errorf("a first boot with two browsers picks %q", fresh.Roles[0].Holders)
	}
	later := mustBoot(t, fw, first)
	if !slices.Equal(later.Roles[0].Holders, []string{"com.example.web"}) || len(later.Preferred) != 1 {
		t.Errorf("holders = %q, preferred = %+v", later.Roles[0].Holders, later.Preferred)
	}
}

func TestStaticRoleMovesWithAnUpdate(t *testing.T) {
	fw := withRoles(t, map[string]string{"roles": rolesXML})
	first := mustBoot(t, fw, nil)
	later := mustBoot(t, fw.ConfigString("config_holders", "com.example.other"), first)
	for name, want := range map[string]bool{"com.example.holder": false, "com.example.other": true} {
		if g := later.Package(name).Grant("android.permission.GUARDED"); g.Granted != want {
			t.Errorf("%s: %+v", name, g)
		}
	}
}
