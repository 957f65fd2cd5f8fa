package memtree

import (
	"io/fs"
	"maps"
	"strconv"
	"strings"
	"testing"

	"github.com/imglint/imglint/image/internal/imagetest"
)

var file = File(imagetest.Section([]byte("text")))

func TestNames(t *testing.T) {
	tree := New()
	for _, name := range []string{"/a/b", "./a//c", "..d"} {
		if err := tree.Add(name, file); err != nil {
			t.Fatal(err)
		}
	}
	if err := tree.Add("a/", Member{Mode: fs.ModeDir}); err != nil {
		t.Errorf("a folder after its files: %v", err)
	}
	for name, want := range map[string]string{
		"../x": "unsafe", "a/../../x": "unsafe", "x\x00": "unsafe", strings.Repeat("x/", maxPath): "unsafe",
		"a/b": "two members", "a": "two members", "a/b/through": "two members",
	} {
		imagetest.WantError(t, name, tree.Add(name, file), want)
	}
	if got := imagetest.Files(t, tree.Root()); !maps.Equal(got, map[string]string{"a/b": "text", "a/c": "text", "..d": "text"}) {
		t.Errorf("got %q", got)
	}
}

func TestImpliedFoldersCount(t *testing.T) {
	tree, deep := New(), strings.Repeat("/x", 999)
	for i := range MaxEntries / 1000 {
		if err := tree.Add(strconv.Itoa(i)+deep, file); err != nil {
			t.Fatal(err)
		}
	}
	if err := tree.Add("more", file); err != ErrTooMany {
		t.Errorf("got %v", err)
	}
}
