//go:build realtools

package apktest

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// wantOutput runs a command, in which APK stands for the built file.
func wantOutput(t *testing.T, apk APK, command string, want ...string) {
	t.Helper()
	dir := t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, "APK"), apk.Bytes(t), 0o644); err != nil {
		t.Fatal(err)
	}
	args := strings.Fields(command)
	cmd := exec.Command(args[0], args[1:]...)
	cmd.Dir = dir
	out, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%s: %v\n%s", command, err, out)
	}
	for _, w := range want {
		if !strings.Contains(string(out), w) {
			t.Errorf("%s: no %q in\n%s", command, w, out)
		}
	}
}

func TestAaptReadsIt(t *testing.T) {
	apk := sample(Signing{Key: "app"})
	wantOutput(t, apk, "aapt dump badging APK", "name='com.example.app' versionCode='7'", "targetSdkVersion:'29'", "label='Démo'")
	wantOutput(t, apk, "aapt dump xmltree APK AndroidManifest.xml", "protectionLevel(0x01010009)=(type 0x11)0x12", "coreApp=(type 0x12)0xffffffff")
	wantOutput(t, apk, "aapt dump xmltree APK res/xml/network.xml", `A: name="x"`, `C: "example.com"`)
	wantOutput(t, apk, "aapt2 dump resources APK", "array/names", `"two"`, "bool/on", "() true", "res/xml/network.xml")
	wantOutput(t, apk, "zipalign -c -v -p 4 APK", "libapp.so (OK)")
}

func TestApksignerVerifiesIt(t *testing.T) {
	const verify = "apksigner verify -v --print-certs "
	app := Key("app").Digest()
	wantOutput(t, sample(Signing{Key: "app", Schemes: V1}), verify+"APK", "(JAR signing): true", app)
	wantOutput(t, sample(Signing{Key: "app", Schemes: V3}), verify+"--min-sdk-version 28 APK", "v3): true", app)
	wantOutput(t, sample(Signing{Key: "app", CoSigners: []Key{"other"}}), verify+"APK", "v2): true", app, Key("other").Digest())
	wantOutput(t, sample(rotated), verify+"APK", "(JAR signing): true", "v2): true", "v3): true", Key("new").Digest())
	wantOutput(t, sample(rotated), "apksigner lineage --print-certs --in APK", Key("middle").Digest(), "shared UID capability    : false")
}
