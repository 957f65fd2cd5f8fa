//go:build realtools

package apk_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// TestVerifyLargeAPKsFromApksigner reaches what the tiny fixtures cannot: many chunks, and a verity tree of several levels.
func TestVerifyLargeAPKsFromApksigner(t *testing.T) {
	dir := t.TempDir()
	run := func(command string) string {
		t.Helper()
		args := strings.Fields(command)
		cmd := exec.Command(args[0], args[1:]...)
		cmd.Dir = dir
		out, err := cmd.CombinedOutput()
		if err != nil {
			t.Fatalf("%s: %v\n%s", command, err, out)
		}
		return string(out)
	}
	unsigned := withEntry(t, signedFixture(t, "unsigned.apk"), "large", strings.Repeat("1234567", 10<<20))
	if err := os.WriteFile(filepath.Join(dir, "in.apk"), unsigned, 0o600); err != nil {
		t.Fatal(err)
	}
	run("openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=test -keyout key.pem -out cert.pem")
	run("openssl pkcs8 -topk8 -nocrypt -in key.pem -outform DER -out key.pk8")
	run("apksigner sign --key key.pk8 --cert cert.pem --verity-enabled true --v4-signing-enabled false --out out.apk in.apk")
	printed := run("apksigner verify --print-certs out.apk")
	data, err := os.ReadFile(filepath.Join(dir, "out.apk"))
	if err != nil {
		t.Fatal(err)
	}
	changed := withFlippedBit(data, "", 68<<20)
	for api, reason := range map[int]string{23: "invalid digest for large", 25: "SHA-256 digest of contents", 33: "verity digest of contents"} {
		got, err := asInstall.on(data, api)
		if err != nil || !strings.Contains(printed, got.Signers[0].SHA256) {
			t.Errorf("API %d: got %v, %v; apksigner prints\n%s", api, got, err, printed)
		}
		asInstall.expect(t, changed, api, reason)
	}
}
