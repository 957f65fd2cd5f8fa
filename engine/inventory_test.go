package engine_test

import (
	"archive/zip"
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"encoding/pem"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/imglint/imglint/engine"
	"github.com/imglint/imglint/internal/apktest"
	"github.com/imglint/imglint/internal/firmwaretest"
	"github.com/imglint/imglint/internal/inventory"
)

func inventoryOf(t *testing.T, f *firmwaretest.Firmware) (facts *inventory.Facts, notices string) {
	t.Helper()
	d, err := engine.Boot(t.Context(), f.FS(), engine.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return inventory.Of(d), strings.Join(d.Notices, "\n")
}

func TestInventoryOfOTACertificates(t *testing.T) {
	var archive bytes.Buffer
	w := zip.NewWriter(&archive)
	for name, data := range map[string][]byte{
		"keys/":      nil,
		"keys/a.pem": pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: apktest.Key("ota").Certificate()}),
		"junk":       []byte("junk"),
		"bomb":       make([]byte, 2<<20),
	} {
		entry, _ := w.Create(name)
		entry.Write(data)
	}
	w.Close()
	facts, notices := inventoryOf(t, firmwaretest.New(t, 33).File(inventory.OTACertificatesPath, archive.String()))
	if got := facts.OTACertificates; len(got) != 1 || got[0].SHA256 != apktest.Key("ota").Digest() {
		t.Errorf("got %v", got)
	}
	if !strings.Contains(notices, "junk: not an X.509") || !strings.Contains(notices, "bomb passes the limit") || strings.Contains(notices, "keys/") {
		t.Errorf("notices: %s", notices)
	}
}

func TestInventoryOfApexes(t *testing.T) {
	container := firmwaretest.App{Name: "com.module", Entries: []apktest.Entry{{Name: "apex_pubkey", Data: []byte("key")}}}
	facts, notices := inventoryOf(t, firmwaretest.New(t, 33).
		APK("/system/apex/a.apex", container.APK(33)).
		File("/system/apex/flat/apex_pubkey", "key").
		File("/apex/apex-info-list.xml", `<apex-info-list>
			<apex-info moduleName="com.module" modulePath="/system/apex/a.apex" versionCode="7" isFactory="true"/>
			<apex-info moduleName="flat" modulePath="/system/apex/flat"/></apex-info-list>`))
	if len(facts.Apexes) != 2 || notices != "" {
		t.Fatalf("got %v, and the notices %q", facts.Apexes, notices)
	}
	packed := facts.Apexes[0]
	if packed.PayloadKey != fmt.Sprintf("%x", sha256.Sum256([]byte("key"))) || packed.VersionCode != 7 || !packed.Factory ||
		packed.Signature.Signers[0].SHA256 != apktest.Key("com.module").Digest() {
		t.Errorf("got %+v", packed)
	}
	if diff := cmp.Diff(inventory.ApexFile{Name: "flat", Path: "/system/apex/flat"}, facts.Apexes[1]); diff != "" {
		t.Error(diff)
	}
}

func TestInventoryOfVBMeta(t *testing.T) {
	header := make([]byte, 256)
	copy(header, "AVB0")
	for offset, value := range map[int]uint32{4: 1, 24: 3, 28: 2, 76: 3, 120: 1} {
		binary.BigEndian.PutUint32(header[offset:], value)
	}
	const path = "/dev/block/by-name/vbmeta"
	facts, notices := inventoryOf(t, firmwaretest.New(t, 33).File(path, string(header)+"key").File(path+"_system", "junk"))
	want := []inventory.VBMeta{{Partition: "vbmeta", Path: path, Key: fmt.Sprintf("%x", sha256.Sum256([]byte("key"))), HashtreeDisabled: true}}
	if diff := cmp.Diff(want, facts.VBMeta); diff != "" {
		t.Error(diff)
	}
	if !strings.Contains(notices, path+"_system was not audited") {
		t.Errorf("notices: %s", notices)
	}
}

func TestInventoryOfFiles(t *testing.T) {
	facts, _ := inventoryOf(t, firmwaretest.New(t, 33).Remove("/product").Link("/product", "system/product").
		File("/system/product/x/a", "four").Link("/vendor/x/b", "/system"))
	files, err := facts.Files()
	files = slices.DeleteFunc(files, func(f inventory.File) bool { return !strings.Contains(f.Path, "/x/") })
	want := []inventory.File{{Path: "/system/product/x/a", Partition: "product", Size: 4}, {Path: "/vendor/x/b", Partition: "vendor", Target: "/system"}}
	if !slices.Equal(files, want) || err != nil {
		t.Errorf("got %v, %v", files, err)
	}
}

func TestInventoryOfADBKeys(t *testing.T) {
	const keys = "/product/etc/security/adb_keys"
	for name, test := range map[string]struct {
		firmware *firmwaretest.Firmware
		want     []string
	}{
		"a key behind a link":    {firmwaretest.New(t, 33).File(keys, "QAAAAA== user@host\n").Link("/adb_keys", keys), []string{keys}},
		"a link to nothing":      {firmwaretest.New(t, 33).Link("/adb_keys", keys), nil},
		"a link saved as a file": {firmwaretest.New(t, 33).File("/adb_keys", keys), nil},
	} {
		if facts, _ := inventoryOf(t, test.firmware); !slices.Equal(facts.ADBKeys, test.want) {
			t.Errorf("%s: got %q", name, facts.ADBKeys)
		}
	}
}

func TestInventoryOfApps(t *testing.T) {
	configured := func(path string, target int, config string) firmwaretest.App {
		return firmwaretest.App{
			Path: path, Target: target,
			ApplicationAttrs: `android:usesCleartextTraffic="true" android:networkSecurityConfig="@xml/net"`,
			Resources:        apktest.Resources{XML: map[string]string{"net": "<network-security-config>" + config + "</network-security-config>"}},
		}
	}
	const priv, plain = "/system/priv-app/A", "/system/app/A"
	native := []apktest.Entry{{Name: "lib/arm64-v8a/liba.so", Deflate: true}}
	copyAt := func(path string) inventory.App {
		return inventory.App{NativeCopies: map[string]inventory.NativeCopy{"liba.so": {Path: path}}}
	}
	for name, test := range map[string]struct {
		app  firmwaretest.App
		file string
		want inventory.App
	}{
		"old target":    {app: firmwaretest.App{Path: plain, Target: 27}, want: inventory.App{Cleartext: inventory.CleartextByTarget}},
		"opted out":     {app: firmwaretest.App{Path: plain, Target: 27, ApplicationAttrs: `android:usesCleartextTraffic="false"`}},
		"opted in":      {app: firmwaretest.App{Path: plain, ApplicationAttrs: `android:usesCleartextTraffic="true"`}, want: inventory.App{Cleartext: inventory.CleartextByAttribute}},
		"silent config": {app: configured(priv, 28, "")},
		"config unread": {app: configured(plain, 28, ""), want: inventory.App{Cleartext: inventory.CleartextUnread}},
		"base config":   {app: configured(priv, 28, `<base-config cleartextTrafficPermitted="true"/>`), want: inventory.App{Cleartext: inventory.CleartextByConfig}},
		"nested domains": {
			app: configured(priv, 27, `<base-config cleartextTrafficPermitted="false"/><domain-config><domain>no</domain></domain-config>
				<domain-config cleartextTrafficPermitted="true"><domain-config><domain> Yes </domain></domain-config></domain-config>`),
			want: inventory.App{CleartextHosts: []string{"yes"}},
		},
		"copy in its folder":               {firmwaretest.App{Path: plain, Entries: native}, plain + "/lib/arm64/liba.so", copyAt(plain + "/lib/arm64/liba.so")},
		"copy of a lone APK":               {firmwaretest.App{Path: "/vendor/app/A.apk", Entries: native}, "/vendor/lib64/A/liba.so", copyAt("/vendor/lib64/A/liba.so")},
		"copy on the path":                 {firmwaretest.App{Path: plain, Entries: native}, "/system/lib64/liba.so", copyAt("/system/lib64/liba.so")},
		"only the vendor's seapp_contexts": {app: firmwaretest.App{Path: plain}, file: "/vendor/etc/selinux/vendor_seapp_contexts"},
		"empty seapp_contexts":             {firmwaretest.App{Path: plain}, "/system/etc/selinux/plat_seapp_contexts", inventory.App{NoDomain: true}},
	} {
		test.app.Name = "com.example.app"
		f := firmwaretest.New(t, 33).Add(test.app)
		if test.file != "" {
			f.File(test.file, "")
		}
		facts, _ := inventoryOf(t, f)
		if diff := cmp.Diff(test.want, facts.Apps[test.app.Name]); diff != "" {
			t.Errorf("%s:\n%s", name, diff)
		}
	}
}
