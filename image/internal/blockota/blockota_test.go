package blockota

import (
	"io"
	"strings"
	"testing"

	"github.com/imglint/imglint/image/internal/imagetest"
)

const commands = "erase 2,0,6\nnew 4,3,4,0,2\nzero 2,2,3\nnew 2,4,5\n"

// blocks returns a block full of each byte of text.
func blocks(text string) string {
	var data strings.Builder
	for i := range text {
		data.WriteString(strings.Repeat(text[i:i+1], blockSize))
	}
	return data.String()
}

func TestEveryVersion(t *testing.T) {
	for _, text := range []string{
		"1\n4\n" + commands, "2\n4\n0\n0\n" + commands, "3\n5\n0\n0\n" + commands + "\n",
		strings.ReplaceAll("4\n5\n0\n0\n"+commands, "\n", "\r\n"),
	} {
		list, err := Parse(strings.NewReader(text))
		if err != nil {
			t.Fatal(err)
		}
		image, err := list.Image(imagetest.Section([]byte(blocks("abcd"))))
		if err != nil {
			t.Fatal(err)
		}
		if got, err := io.ReadAll(image); err != nil || string(got) != blocks("bc\x00ad\x00") {
			t.Errorf("%q: got %d other bytes, %v", text, len(got), err)
		}
	}
}

func TestBadLists(t *testing.T) {
	const head = "4\n2\n0\n0\n"
	for text, want := range map[string]string{
		"":                                       "truncated",
		head:                                     "truncated",
		"5\n":                                    "unsupported version",
		head + "move abc 2,0,1 1 2,1,2\n":        "incremental",
		head + "paint 2,0,1\n":                   "unknown command",
		head + "new 4,0,1\n":                     "not a set of ranges",
		head + "new 2,0,99999999999\n":           "not a set of ranges",
		head + "new 2,1,1\n":                     "is empty",
		head + "new 2,0,1\n":                     "the new data has 8192",
		head + "new 4,0,1,0,1\n":                 "written twice",
		head + strings.Repeat("\n", maxListSize): "limit",
	} {
		list, err := Parse(strings.NewReader(text))
		if err == nil {
			_, err = list.Image(imagetest.Section([]byte(blocks("ab"))))
		}
		imagetest.WantError(t, want, err, want)
	}
}

func FuzzParse(f *testing.F) {
	f.Add("4\n5\n0\n0\n" + commands)
	f.Fuzz(func(t *testing.T, text string) {
		list, err := Parse(strings.NewReader(text))
		if err != nil || list.NewSize > 1<<20 {
			return
		}
		image, err := list.Image(imagetest.Section(make([]byte, list.NewSize)))
		if err != nil {
			return
		}
		if _, err := io.Copy(io.Discard, io.LimitReader(image, 1<<20)); err != nil {
			t.Errorf("an image that opened cannot be read: %v", err)
		}
	})
}
