package image

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/imglint/imglint/image/internal/imagetest"
)

// enter makes a temporary working directory with the given files. Each is "path" (which holds its
// own path and a space), "path: text", "path < fixture", "path -> target" or "path/".
func enter(t *testing.T, files ...string) {
	t.Helper()
	dir := t.TempDir()
	for _, file := range files {
		name, rest, _ := strings.Cut(file, " ")
		name, hasText := strings.CutSuffix(name, ":")
		full := filepath.Join(dir, name)
		err := os.MkdirAll(filepath.Dir(full), 0o755)
		switch {
		case err != nil:
		case hasText:
			err = os.WriteFile(full, []byte(rest), 0o644)
		case strings.HasSuffix(name, "/"):
			err = os.MkdirAll(full, 0o755)
		case strings.HasPrefix(rest, "-> "):
			if err := os.Symlink(rest[3:], full); err != nil {
				t.Skipf("cannot make links: %v", err)
			}
		case strings.HasPrefix(rest, "< "):
			err = os.WriteFile(full, imagetest.Gunzip(t, "testdata/"+rest[2:]+".gz"), 0o644)
		default:
			err = os.WriteFile(full, []byte(name+" "), 0o644)
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	t.Chdir(dir)
}

func parseInputs(args []string) []Input {
	var inputs []Input
	for _, arg := range args {
		inputs = append(inputs, ParseInput(arg))
	}
	return inputs
}

func mustOpen(t *testing.T, args ...string) *Firmware {
	t.Helper()
	firmware, err := Open(t.Context(), parseInputs(args), Options{})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := firmware.Close(); err != nil {
			t.Error(err)
		}
	})
	return firmware
}

func summary(f *Firmware) string {
	var parts []string
	for _, p := range f.Partitions() {
		parts = append(parts, fmt.Sprintf("%s=%s (%s)", p.Name, p.Source, p.Format))
	}
	return strings.Join(parts, "; ")
}

// look describes a path: "-> target", "folder", "absent" or a file's text.
func look(f *Firmware, name string) string {
	info, err := f.Lstat(name)
	switch {
	case err != nil:
		return "absent"
	case info.IsDir():
		return "folder"
	case info.Mode().Type() == fs.ModeSymlink:
		target, _ := f.ReadLink(name)
		return "-> " + target
	}
	data, _ := fs.ReadFile(f, name)
	return strings.TrimSpace(string(data))
}
