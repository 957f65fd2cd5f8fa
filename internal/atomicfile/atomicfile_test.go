package atomicfile

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"testing"
)

func TestWrite(t *testing.T) {
	folder := t.TempDir()
	path := filepath.Join(folder, "report")
	for _, step := range []struct {
		text, want string
		fault      error
	}{
		{"first", "first", nil},
		{"half", "first", io.ErrShortWrite},
		{"second", "second", nil},
	} {
		err := Write(path, func(w io.Writer) error {
			_, err := io.WriteString(w, step.text)
			return errors.Join(err, step.fault)
		})
		got, _ := os.ReadFile(path)
		files, _ := os.ReadDir(folder)
		if !errors.Is(err, step.fault) || string(got) != step.want || len(files) != 1 {
			t.Errorf("writing %q: error %v, content %q, %d files", step.text, err, got, len(files))
		}
	}
}
