//go:build realtools

package firmwaretest

import (
	"os/exec"
	"path/filepath"
	"testing"
)

func TestToolsAcceptEveryAPK(t *testing.T) {
	f := New(t, 33)
	dir := f.Dir()
	for name := range f.FS() {
		if filepath.Ext(name) != ".apk" {
			continue
		}
		file := filepath.Join(dir, name)
		for _, cmd := range []*exec.Cmd{exec.Command("aapt", "dump", "permissions", file), exec.Command("apksigner", "verify", file)} {
			if out, err := cmd.CombinedOutput(); err != nil {
				t.Errorf("%s: %v\n%s", cmd, err, out)
			}
		}
	}
}
