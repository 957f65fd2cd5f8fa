package settings

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"pgregory.net/rapid"

	"github.com/imglint/imglint/apk"
	"github.com/imglint/imglint/engine/internal/abx"
	"github.com/imglint/imglint/engine/internal/release"
	"github.com/imglint/imglint/engine/internal/rootfs"
	"github.com/imglint/imglint/internal/apktest"
)

var sameState = cmp.Options{cmpopts.IgnoreTypes(Source{}), cmpopts.EquateEmpty()}

// read boots level over a data partition that holds the files.
func read[T string | []byte](files map[string]T, level int) (*State, []Problem) {
	fsys := fstest.MapFS{}
	for name, data := range files {
		fsys["data/"+name] = &fstest.MapFile{Data: []byte(data)}
	}
	return Read(rootfs.New(fsys), level)
}

func certificate(key apktest.Key) apk.Certificate {
	return apk.Certificate{Raw: key.Certificate(), SHA256: key.Digest()}
}

func signedBy(key apktest.Key) *apk.Signature {
	return &apk.Signature{Scheme: 2, Signers: []apk.Certificate{certificate(key)}}
}

// example is a small state that every level from 28 can save in full.
func example(level int) *State {
	return &State{
		SDK: level, Fingerprint: "build/1", GrantsFingerprint: "build/1",
		Permissions: []Permission{
			{Name: "p.CAMERA", Owner: "android", Protection: release.Dangerous},
			{Name: "p.INTERNET", Owner: "android"},
			{Name: "p.REBOOT", Owner: "android", Protection: release.Signature | release.Privileged},
		},
		Packages: []Package{{
			Name: "android", CodePath: "/system/framework/framework-res.apk", AppID: 1000, SharedUser: "android.uid.system",
			System: true, Partition: "system", Signature: signedBy("platform"), Seinfo: "platform",
		}, {
			Name: "com.example", CodePath: "/product/priv-app/App", VersionCode: 7, AppID: 10001,
			System: true, Privileged: true, Partition: "product", Signature: signedBy("app"), Seinfo: "default:privapp", GIDs: []int{3002, 3003},
			Grants: []Grant{{Name: "p.CAMERA", Granted: true, Runtime: true, Flags: SystemFixed | GrantedByDefault}, {Name: "p.INTERNET", Granted: true}},
		}},
		SharedUsers: []SharedUser{{
			Name: "android.uid.system", AppID: 1000, Signature: signedBy("platform"), Grants: []Grant{{Name: "p.REBOOT", Granted: true}},
		}},
	}
}

func TestFilesOfAndroid9(t *testing.T) {
	state := example(28)
	state.Packages[1].Grants = append(state.Packages[1].Grants, Grant{Name: "p.REBOOT"})
	const declaration = "<?xml version='1.0' encoding='utf-8' standalone='yes' ?>\n"
	want := map[string]string{
		packagesFile: declaration + fmt.Sprintf(`<packages>
    <version sdkVersion="28" databaseVersion="3" fingerprint="build/1" />
    <version volumeUuid="primary_physical" sdkVersion="28" databaseVersion="3" fingerprint="build/1" />
    <permission-trees />
    <permissions>
        <item name="p.CAMERA" package="android" protection="1" />
        <item name="p.INTERNET" package="android" />
        <item name="p.REBOOT" package="android" protection="18" />
    </permissions>
    <package name="android" codePath="/system/framework/framework-res.apk" publicFlags="1" privateFlags="0" ft="0" it="0" ut="0" version="0" sharedUserId="1000">
        <sigs count="1" schemeVersion="2">
            <cert index="0" key="%x" />
        </sigs>
        <perms>
            <item name="p.REBOOT" granted="true" flags="0" />
        </perms>
    </package>
    <package name="com.example" codePath="/product/priv-app/App" publicFlags="1" privateFlags="524296" ft="0" it="0" ut="0" version="7" userId="10001">
        <sigs count="1" schemeVersion="2">
            <cert index="1" key="%x" />
        </sigs>
        <perms>
            <item name="p.INTERNET" granted="true" flags="0" />
        </perms>
    </package>
    <shared-user name="android.uid.system" userId="1000">
        <sigs count="1" schemeVersion="2">
            <cert index="0" />
        </sigs>
        <perms>
            <item name="p.REBOOT" granted="true" flags="0" />
        </perms>
    </shared-user>
</packages>
`, certificate("platform").Raw, certificate("app").Raw),
		listFile: "android 1000 0 /data/system platform none\ncom.example 10001 0 /data/user/0/com.example default:privapp 3002,3003\n",
		oldGrantsFile: declaration + `<runtime-permissions fingerprint="build/1">
    <pkg name="com.example">
        <item name="p.CAMERA" granted="true" flags="30" />
    </pkg>
</runtime-permissions>
`,
	}
	files := Files(state, 28, true)
	for name, text := range want {
		if diff := cmp.Diff(text, string(files[name])); diff != "" {
			t.Errorf("%s:\n%s", name, diff)
		}
	}
}

func TestEachReleaseWritesItsFiles(t *testing.T) {
	for _, test := range []struct {
		level        int
		text, binary []string
		row          string
	}{
		{23, []string{packagesFile, restrictionsFile, oldGrantsFile}, nil, "/data/data/com.example default:privapp 3002,3003\n"},
		{29, []string{packagesFile, restrictionsFile, oldGrantsFile, oldRolesFile}, nil, "3003 0 7\n"},
		{30, []string{packagesFile, restrictionsFile, grantsFile, rolesFile}, nil, "3003 0 7\n"},
		{31, []string{grantsFile, rolesFile}, []string{packagesFile, restrictionsFile}, "3003 0 7 0 @system\n"},
		{35, []string{rolesFile}, []string{packagesFile, restrictionsFile, systemAccessFile, userAccessFile}, "3003 0 7 0 @system\n"},
	} {
		want := map[string]bool{listFile: false}
		for _, name := range slices.Concat(test.text, test.binary) {
			want[name] = slices.Contains(test.binary, name)
			if test.level >= 34 {
				want[name+".reservecopy"] = want[name]
			}
		}
		files, got := Files(example(test.level), test.level, true), map[string]bool{}
		for name, data := range files {
			got[name] = abx.Is(data)
		}
		if diff := cmp.Diff(want, got); diff != "" {
			t.Errorf("API %d, which files are binary:\n%s", test.level, diff)
		}
		if list := string(files[listFile]); !strings.HasSuffix(list, test.row) {
			t.Errorf("API %d: packages.list is %q", test.level, list)
		}
	}
}

func TestOneTimeGrantEndsWithTheBoot(t *testing.T) {
	for _, level := range []int{30, 35} {
		state := example(level)
		state.Packages[1].Grants[0].Flags = OneTime
		got, _ := read(Files(state, level, true), level)
		if g := got.Packages[1].Grants[0]; g.Granted || g.Flags != OneTime {
			t.Errorf("API %d: %+v", level, g)
		}
	}
}

func TestAccessFileRemembersARefusedInstallGrant(t *testing.T) {
	state := example(35)
	state.Packages[1].Grants = []Grant{{Name: "p.CAMERA", Runtime: true}, {Name: "p.REBOOT"}, {Name: "p.UNDEFINED"}}
	got, _ := read(Files(state, 35, true), 35)
	if diff := cmp.Diff([]Grant{{Name: "p.UNDEFINED"}}, got.Packages[1].Grants, sameState); diff != "" {
		t.Error(diff)
	}
}

func TestValueTooLongForBinaryXMLReadsBack(t *testing.T) {
	state := example(35)
	state.Permissions[2].Owner = strings.Repeat("x", 1<<16)
	if got, _ := read(Files(state, 35, true), 35); !cmp.Equal(state, got, sameState) {
		t.Error("the state has changed")
	}
}

func TestNameCannotForgeARowOfTheList(t *testing.T) {
	state := example(31)
	state.Packages[1].Name = "a\nforged 0"
	if list := string(Files(state, 31, true)[listFile]); strings.Contains(list, "forged") {
		t.Errorf("packages.list is %q", list)
	}
}

func TestFilesReadBack(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		level, binary := rapid.IntRange(release.Oldest, release.Newest).Draw(t, "level"), rapid.Bool().Draw(t, "binary")
		state := generator{t, level}.state()
		files := Files(state, level, binary)
		got, problems := read(files, rapid.IntRange(level, release.Newest).Draw(t, "reader"))
		if diff := cmp.Diff(state, got, sameState); diff != "" || problems != nil {
			t.Fatalf("%v\n%s", problems, diff)
		}

		slices.Reverse(state.Packages)
		slices.Reverse(state.Permissions)
		slices.Reverse(state.SharedUsers)
		if !maps.EqualFunc(files, Files(state, level, binary), slices.Equal) {
			t.Fatal("the order of the lists shows in the files")
		}
	})
}

// A generator draws states that hold only what its level saves.
type generator struct {
	t     *rapid.T
	level int
}

func (g generator) coin() bool      { return rapid.Bool().Draw(g.t, "coin") }
func (g generator) upTo(n int) int  { return rapid.IntRange(0, n).Draw(g.t, "n") }
func (g generator) anyText() string { return rapid.StringN(1, 6, -1).Draw(g.t, "text") }

func pick[T any](g generator, choices ...T) T { return choices[g.upTo(len(choices)-1)] }

func (g generator) names(prefix string) (names []string) {
	for i := range g.upTo(3) {
		names = append(names, fmt.Sprint(prefix, i))
	}
	return names
}

func (g generator) state() *State {
	s := &State{SDK: g.level, Fingerprint: g.anyText(), GrantsFingerprint: g.anyText(), Renamed: map[string]string{g.anyText(): g.anyText()}}
	if g.level >= 34 {
		s.BuildFingerprint = g.anyText()
	}
	if g.level >= 29 {
		s.Roles = map[string][]string{g.anyText(): g.names("app")}
	}
	for i := range 4 {
		level := pick(g, release.Normal, release.Dangerous, release.Signature|release.Role)
		s.Permissions = append(s.Permissions, Permission{Name: fmt.Sprint("p", i), Owner: g.anyText(), Protection: level, Dynamic: g.coin()})
	}
	for _, name := range g.names("tree") {
		s.Trees = append(s.Trees, Permission{Name: name, Owner: g.anyText()})
	}
	for i, name := range g.names("shared") {
		s.SharedUsers = append(s.SharedUsers, SharedUser{Name: name, AppID: 10100 + i, Signature: g.signature(), Grants: g.grants(s.Permissions)})
	}
	for i, name := range g.names("app") {
		g.addPackage(s, name, 10000+i)
		s.Preferred = append(s.Preferred, PreferredActivity{
			Component: name + "/" + pick(g, name+".Main", "other.Main"), Candidates: g.names("a.b/a.b.C"), Match: g.upTo(6) << 20, Always: g.coin(),
			Filter: apk.IntentFilter{
				Actions: g.names("act"), Categories: g.names("cat"), MIMETypes: g.names("a/"), Schemes: g.names("s"), Hosts: g.names("h"),
			},
		})
	}
	return s
}

func (g generator) addPackage(s *State, name string, appID int) {
	p := Package{
		Name: name, RealName: g.anyText(), CodePath: "/data/app/" + g.anyText(), NativeLibraryPath: g.anyText(), PrimaryABI: pick(g, "", "x86"),
		VersionCode: rapid.Int64().Draw(g.t, "version"), AppID: appID, Partition: "data", Installer: pick(g, "", "store"),
		Debuggable: g.coin(), ProfileableShell: g.level >= 29 && g.coin(), Profileable: g.level >= 31 && g.coin(),
		Signature: g.signature(), Seinfo: "default:privapp", GIDs: []int{1065, 3003}[:g.upTo(2)], Uninstalled: g.coin(),
		Disabled: g.coin(), EnabledComponents: g.names("On"), DisabledComponents: g.names("Off"),
	}
	p.Enabled = !p.Disabled && g.coin()
	if len(s.SharedUsers) > 0 && g.coin() {
		user := pick(g, s.SharedUsers...)
		p.SharedUser, p.AppID = user.Name, user.AppID
	} else {
		p.Grants = g.grants(s.Permissions)
	}
	if p.System = g.coin(); p.System {
		p.Partition, p.Privileged, p.UpdatedSystem = pick(g, release.For(g.level).AppPartitions...), g.coin(), g.coin()
		factoryPath := "/" + p.Partition + "/app/App"
		if p.Privileged {
			factoryPath = "/" + p.Partition + "/priv-app/App"
		} else if g.level >= 30 && g.coin() {
			factoryPath = "/apex/module/app/App"
		}
		if p.UpdatedSystem {
			s.Disabled = append(s.Disabled, Package{
				Name: name, CodePath: factoryPath, VersionCode: 1, AppID: p.AppID, SharedUser: p.SharedUser,
				System: true, Privileged: p.Privileged, Partition: p.Partition,
			})
		} else {
			p.CodePath = factoryPath
		}
	}
	s.Packages = append(s.Packages, p)
}

func (g generator) signature() *apk.Signature {
	if g.upTo(4) == 0 {
		return nil
	}
	s := signedBy(pick[apktest.Key](g, "a", "b", "c"))
	if g.level < 28 {
		s.Scheme = 0
	}
	if g.coin() {
		s.Signers = append(s.Signers, certificate("second"))
	} else if g.level >= 28 && g.coin() {
		s.Lineage = []apk.PastSigner{{Certificate: certificate("old"), Capabilities: apk.Capability(g.upTo(31))}, {Certificate: s.Signers[0]}}
	}
	return s
}

func (g generator) grants(definitions []Permission) (grants []Grant) {
	for _, p := range definitions {
		grant := Grant{Name: p.Name, Granted: g.coin(), Runtime: p.Protection == release.Dangerous, Flags: pick(g, 0, GrantedByRole)}
		if grant.Runtime {
			grant.Flags = Flags(g.upTo(1<<20)) & (UserSet | UserFixed | PolicyFixed | RevokedCompat | SystemFixed | GrantedByDefault |
				SensitiveWhenGranted | SensitiveWhenDenied | InstallerExempt | SystemExempt | UpgradeExempt | ApplyRestriction |
				GrantedByRole | AutoRevoked | SelectedLocationAccuracy)
			if grant.Granted {
				grant.Flags |= pick(g, 0, ReviewRequired, RevokeWhenRequested)
			}
		}
		if grant.Granted || grant.Flags != 0 {
			grants = append(grants, grant)
		}
	}
	return grants
}
