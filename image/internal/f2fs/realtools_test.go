//go:build realtools

package f2fs

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// The inline folder of TestInlineFolder is the test's own work, so fsck must read it alike.
func TestFsckReadsInlineFolder(t *testing.T) {
	s := newSpecimen(t, "android")
	s.inlineFolder("etc")
	name := filepath.Join(t.TempDir(), "inline.img")
	if err := os.WriteFile(name, s.image, 0o644); err != nil {
		t.Fatal(err)
	}
	t.Setenv("PATH", os.Getenv("PATH")+":/sbin:/usr/sbin")
	// It fails, for the folder's old block is still counted as in use.
	out, err := exec.Command("fsck.f2fs", "--dry-run", "-t", name).CombinedOutput()
	for _, want := range []string{"-- block <", "-- copy <", "-- noise <", "-- small <"} {
		if !strings.Contains(string(out), want) {
			t.Fatalf("no %q in the tree: %v\n%s", want, err, out)
		}
	}
}
