package settings

import (
	"fmt"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/imglint/imglint/engine/internal/abx"
	"github.com/imglint/imglint/engine/internal/release"
)

// packagesOf returns a data partition whose packages.xml has the records from line 2 on.
func packagesOf(records ...string) map[string]string {
	return map[string]string{
		packagesFile: `<packages><version sdkVersion="29" databaseVersion="3" fingerprint="f"/>` + "\n" + strings.Join(records, "\n") + "</packages>",
	}
}

func packageNames(state *State) string {
	if state == nil {
		return "first boot"
	}
	var names []string
	for _, p := range state.Packages {
		names = append(names, p.Name)
	}
	return strings.Join(names, " ")
}

func TestNoFilesIsAFirstBoot(t *testing.T) {
	if state, problems := read(map[string]string{}, 29); state != nil || problems != nil {
		t.Errorf("got %v, %v", state, problems)
	}
}

func TestUpdatedSystemApp(t *testing.T) {
	files := packagesOf(
		`<package name="a" codePath="/data/app/a-1" publicFlags="944258757" privateFlags="8" version="5" userId="10077">`,
		fmt.Sprintf(`<install-initiator-sigs count="1"><cert index="0" key="%x"/></install-initiator-sigs>`, certificate("app").Raw),
		`<sigs count="1" schemeVersion="2"><cert index="0"/></sigs>`,
		`<perms><item name="p.REBOOT"/></perms><proper-signing-keyset identifier="1"/></package>`,
		`<updated-package name="a" codePath="/system/vendor/priv-app/A" version="1" userId="10077"/>`)
	files[oldGrantsFile] = `<runtime-permissions version="7" fingerprint="f?pc_version=3">
		<pkg name="gone"><item name="p.CAMERA"/></pkg>
		<pkg name="a"><item name="p.CAMERA" granted="false" flags="303"/></pkg></runtime-permissions>`
	const path = "/data/system/packages.xml"
	want := &State{
		SDK: 29, Fingerprint: "f", GrantsFingerprint: "f",
		Packages: []Package{{
			Name: "a", CodePath: "/data/app/a-1", VersionCode: 5, AppID: 10077, Signature: signedBy("app"),
			System: true, Privileged: true, UpdatedSystem: true, Partition: "vendor", Source: Source{path, 2},
			Grants: []Grant{
				{"p.CAMERA", false, true, UserSet | UserFixed | SensitiveWhenGranted | SensitiveWhenDenied, Source{"/data/" + oldGrantsFile, 3}},
				{"p.REBOOT", true, false, 0, Source{path, 5}},
			},
		}},
		Disabled: []Package{{
			Name: "a", CodePath: "/system/vendor/priv-app/A", VersionCode: 1, AppID: 10077,
			System: true, Privileged: true, Partition: "vendor", Source: Source{path, 6},
		}},
	}
	got, problems := read(files, 33)
	if diff := cmp.Diff(want, got); diff != "" || problems != nil {
		t.Errorf("%v\n%s", problems, diff)
	}
}

func TestFileOfAndroid5(t *testing.T) {
	state, problems := read(map[string]string{packagesFile: `<packages><last-platform-version internal="22" fingerprint="l"/>
		<package name="a" codePath="/system/priv-app/A" flags="1073741825" sharedUserId="1001"/></packages>`}, 23)
	if p := state.Packages[0]; state.SDK != 22 || !p.System || !p.Privileged || p.SharedUser != "android.uid.phone" || problems != nil {
		t.Errorf("got %+v, %v", state, problems)
	}
	if diff := cmp.Diff([]SharedUser{{Name: "android.uid.phone", AppID: 1001}}, state.SharedUsers); diff != "" {
		t.Error(diff)
	}
}

func TestBadRecords(t *testing.T) {
	const first = `<package name="a" codePath="/a" userId="10000"/>`
	signed := func(sigs string) string {
		return `<package name="b" codePath="/b" userId="10001">` + sigs + `</package>`
	}
	for _, test := range []struct{ record, kept, problem string }{
		{`<package name="b" userId="10001"/>`, "a", "lacks its name, its code path or its UID"},
		{`<package name="b" codePath="/b" userId="x"/>`, "a", "lacks its name, its code path or its UID"},
		{`<package name="a" codePath="/b" userId="10001"/>`, "a", "only one record of a"},
		{`<package name="b" codePath="/b" userId="10000"/>`, "a", "UID 10000 belongs to a"},
		{`<package name="b" codePath="/b" userId="1000"/>`, "a", "belongs to android.uid.system"},
		{`<package name="b" codePath="/b" sharedUserId="10000"/>`, "a", "no shared user has its UID 10000"},
		{`<shared-user name="android.uid.system" userId="10005"/>`, "a", "only the first UID"},
		{`<shared-user name="s"/>`, "a", "lacks its name or its UID"},
		{`<permissions><item name="p"/></permissions>`, "a", "lacks its name or its package"},
		{signed(`<sigs count="1"><cert index="2000000000"/></sigs>`), "a b", "certificate 2000000000 is not defined"},
		{signed(`<sigs count="1"><cert index="0" key="3082"/></sigs>`), "a b", "certificate 0 is damaged"},
		{signed(`<sigs count="2"/>`), "a b", "announces 2 certificates and holds 0"},
	} {
		state, problems := read(packagesOf(first, test.record), 29)
		if len(problems) != 1 || problems[0].Line != 3 || problems[0].Exception != "" || !strings.Contains(problems[0].Message, test.problem) {
			t.Errorf("%s: got %v, want %q", test.record, problems, test.problem)
		}
		if got := packageNames(state); got != test.kept {
			t.Errorf("%s: kept %q, want %q", test.record, got, test.kept)
		}
	}
}

func TestCopiesAndDamage(t *testing.T) {
	with := func(name string) string {
		return packagesOf(`<package name="` + name + `" codePath="/a" userId="10000"/>`)[packagesFile]
	}
	const backup, reserve = "system/packages-backup.xml", packagesFile + ".reservecopy"
	whole := with("main")
	unclosed := strings.TrimSuffix(whole, "</packages>")
	cut := unclosed + `<package name="lo`
	type files = map[string]string
	for _, test := range []struct {
		name                     string
		level                    int
		files                    files
		kept, problem, exception string
	}{
		{"the backup wins", 29, files{packagesFile: cut, backup: with("backup")}, "backup", "", ""},
		{"a damaged backup still wins", 34, files{backup: cut, packagesFile: with("new"), reserve: with("new")}, "main", "loses the rest", ""},
		{"no reserve copy before 14", 33, files{packagesFile: cut, reserve: with("reserve")}, "main", "loses the rest", ""},
		{"the reserve copy stands in", 34, files{packagesFile: cut, reserve: with("reserve")}, "reserve", "reservecopy instead", ""},
		{"the reserve copy alone", 34, files{reserve: with("reserve")}, "reserve", "", ""},
		{"a cut between tags goes unnoticed", 34, files{packagesFile: unclosed, reserve: with("reserve")}, "main", "does not notice", ""},
		{"what follows the root is not read", 29, files{packagesFile: whole + "garbage"}, "main", "", ""},
		{"an empty file before 13", 31, files{packagesFile: ""}, "first boot", "no root element", "NullPointerException"},
		{"an empty file", 33, files{packagesFile: ""}, "first boot", "no root element", ""},
		{"no version", 33, files{packagesFile: "<packages/>"}, "", "no <version>", ""},
		{"a downgrade from binary XML", 30, files{packagesFile: "ABX\x00\x10"}, "first boot", "later release", "NullPointerException"},
		{"damaged restrictions", 29, files{packagesFile: whole, restrictionsFile: "<a <"}, "main", "loses the rest", ""},
		{"empty runtime grants", 29, files{packagesFile: whole, oldGrantsFile: ""}, "main", "", ""},
		{"garbled runtime grants", 29, files{packagesFile: whole, oldGrantsFile: "garbage"}, "main", "text",
			"IllegalStateException: Failed parsing permissions file: /data/system/users/0/runtime-permissions.xml"},
		{"text after runtime grants", 29, files{packagesFile: whole, oldGrantsFile: "<runtime-permissions/>x"}, "main", "text", "Failed parsing"},
		{"the backup of runtime grants", 29, files{packagesFile: whole, oldGrantsFile: "<a <", oldGrantsFile + ".bak": "<runtime-permissions/>"}, "main", "", ""},
		{"the module's file hides the old one", 30, files{packagesFile: whole, oldGrantsFile: "<a <", grantsFile: "<runtime-permissions/>"}, "main", "", ""},
		{"the module's file is empty", 30, files{packagesFile: whole, grantsFile: ""}, "main", "no <runtime-permissions>", "Failed to read runtime-permissions.xml"},
		{"the module's reserve copy", 34, files{packagesFile: whole, rolesFile: "", rolesFile + ".reservecopy": "<roles/>"}, "main", "instead", ""},
		{"old roles", 30, files{packagesFile: whole, oldRolesFile: "x"}, "main", "text", "Failed to parse roles.xml"},
		{"old roles from 12", 31, files{packagesFile: whole, oldRolesFile: "x"}, "main", "ignores the file", ""},
		{"access.abx before 15", 34, files{packagesFile: whole, userAccessFile: ""}, "main", "", ""},
		{"access.abx cut short", 35, files{packagesFile: whole, userAccessFile: "ABX\x00\x32\xff\xff\x00\x06access\x00"}, "main", "ends before </access>",
			"Failed to read /data/misc_de/0/apexdata/com.android.permission/access.abx"},
	} {
		t.Run(test.name, func(t *testing.T) {
			state, problems := read(test.files, test.level)
			var messages, exceptions string
			for _, p := range problems {
				messages, exceptions = messages+p.Message, exceptions+p.Exception
			}
			matches := func(got, want string) bool { return strings.Contains(got, want) && (got == "") == (want == "") }
			if got := packageNames(state); got != test.kept || !matches(messages, test.problem) || !matches(exceptions, test.exception) {
				t.Errorf("kept %q with %+v", got, problems)
			}
		})
	}
}

func TestAccessFileReplacesTheOlderGrants(t *testing.T) {
	access := abx.NewNode("access")
	holder := access.Add("app-id-permissions").Add("app-id").Int("id", 10001)
	var want []Grant
	for i, test := range []struct {
		bits int
		want Grant
	}{
		{0x1, Grant{Granted: true}},
		{0x2 | 0x4, Grant{}},
		{0x4, Grant{Granted: true}},
		{0x10 | 0x100 | 0x200, Grant{Granted: true, Runtime: true, Flags: 0x30}},
		{0x10 | 0x40000, Grant{Runtime: true, Flags: 0x4000}},
		{0x400 | 0x1000 | 0x40000, Grant{Granted: true, Runtime: true, Flags: 0x4040}},
		{0x800 | 0x1000, Grant{Granted: true, Runtime: true, Flags: 0x80}},
		{0x20 | 0x40 | 0x800000, Grant{Runtime: true, Flags: 0x80003}},
	} {
		test.want.Name = fmt.Sprint("p", i)
		holder.Add("permission").Interned("name", test.want.Name).Int("flags", test.bits)
		want = append(want, test.want)
	}
	files := Files(example(30), 30, false)
	files[userAccessFile] = encode(access, true)
	state, problems := read(files, 35)
	if diff := cmp.Diff(want, state.Packages[1].Grants, sameState); diff != "" || problems != nil || state.SharedUsers[0].Grants != nil {
		t.Errorf("%v, shared user %+v\n%s", problems, state.SharedUsers[0].Grants, diff)
	}
}

// FuzzRead replaces one file of a sound data partition.
func FuzzRead(f *testing.F) {
	for _, level := range []int{29, 30, 35} {
		for name, data := range Files(example(level), level, true) {
			f.Add(uint8(level-release.Oldest), name, data)
		}
	}
	f.Fuzz(func(t *testing.T, offset uint8, name string, data []byte) {
		level := release.Oldest + int(offset)%(release.Newest-release.Oldest+1)
		files := Files(example(level), level, true)
		if files[name] == nil {
			return
		}
		files[name] = data
		state, _ := read(files, level)
		if state == nil {
			return
		}
		again, problems := read(Files(state, level, true), level)
		if len(again.Packages) != len(state.Packages) || problems != nil {
			t.Errorf("%d packages were saved and %d read back: %v", len(state.Packages), len(again.Packages), problems)
		}
	})
}
