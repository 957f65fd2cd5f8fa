package abx

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"pgregory.net/rapid"

	"github.com/imglint/imglint/engine/internal/kxml"
)

// document is <a n="1" f="-1" s="a"><a ok="true"/></a>, token by token.
const document = "ABX\x00\x10" +
	"\x32\xff\xff\x00\x01a" +
	"\x6f\xff\xff\x00\x01n\x00\x00\x00\x01" +
	"\x7f\xff\xff\x00\x01f\xff\xff\xff\xff" +
	"\x3f\xff\xff\x00\x01s\x00\x00" +
	"\x32\x00\x00" +
	"\xcf\xff\xff\x00\x02ok" +
	"\x33\x00\x00" +
	"\x33\x00\x00" +
	"\x11"

func TestKnownBytes(t *testing.T) {
	root := NewNode("a").Int("n", 1).IntHex("f", -1).Interned("s", "a")
	root.Add("a").Bool("ok", true)
	if got, err := root.Binary(); string(got) != document {
		t.Errorf("Binary() = %q, %v", got, err)
	}
	want := []*kxml.Element{{
		Name: "a", Closed: true, Attrs: []kxml.Attr{{Name: "n", Value: "1"}, {Name: "f", Value: "-1"}, {Name: "s", Value: "a"}},
		Children: []*kxml.Element{{Name: "a", Closed: true, Attrs: []kxml.Attr{{Name: "ok", Value: "true"}}}},
	}}
	got, err := Parse([]byte(document))
	if diff := cmp.Diff(want, got); diff != "" || err != nil {
		t.Errorf("Parse: %v\n%s", err, diff)
	}
}

func TestSamplesDecodeToTheirText(t *testing.T) {
	samples := os.Getenv("IMGLINT_SAMPLES")
	if samples == "" {
		t.Skip("IMGLINT_SAMPLES is not set")
	}
	files, _ := filepath.Glob(filepath.Join(samples, "abx", "*.abx"))
	if len(files) == 0 {
		t.Fatal("no samples")
	}
	parse := func(file string, parser func([]byte) ([]*kxml.Element, error)) []*kxml.Element {
		data, err := os.ReadFile(file)
		if err != nil {
			t.Fatal(err)
		}
		roots, err := parser(data)
		if err != nil {
			t.Fatalf("%s: %v", file, err)
		}
		return roots
	}
	for _, file := range files {
		want := parse(strings.TrimSuffix(file, ".abx"), kxml.Parse)
		if diff := cmp.Diff(want, parse(file, Parse), cmpopts.IgnoreFields(kxml.Element{}, "Line")); diff != "" {
			t.Errorf("%s:\n%s", file, diff)
		}
	}
}

func fill(t *rapid.T, n *Node, depth int) {
	n.String("s", rapid.String().Draw(t, "s")).Interned("i", rapid.StringN(0, 1, -1).Draw(t, "i")).
		Int("n", rapid.Int().Draw(t, "n")).IntHex("x", rapid.Int().Draw(t, "x")).
		Long("l", rapid.Int64().Draw(t, "l")).LongHex("y", rapid.Int64().Draw(t, "y")).
		Bool("b", rapid.Bool().Draw(t, "b")).Bytes("k", rapid.SliceOf(rapid.Byte()).Draw(t, "k"))
	for range rapid.IntRange(0, depth).Draw(t, "children") {
		fill(t, n.Add(rapid.StringMatching("[a-c]").Draw(t, "name")), depth-1)
	}
}

func TestBothFormsReadAlike(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		root := NewNode("root")
		fill(t, root, 3)
		data, errWrite := root.Binary()
		binary, errBinary := Parse(data)
		text, errText := kxml.Parse(root.Text())
		if err := errors.Join(errWrite, errBinary, errText); err != nil {
			t.Fatal(err)
		}
		if diff := cmp.Diff(text, binary, cmpopts.IgnoreFields(kxml.Element{}, "Line", "Text")); diff != "" {
			t.Fatal(diff)
		}
	})
}

func TestModifiedUTF8(t *testing.T) {
	const plain, java = "\x00é😀", "\xc0\x80é\xed\xa0\xbd\xed\xb8\x80"
	if got := appendModifiedUTF8(nil, plain); string(got) != java {
		t.Errorf("encoded as %q", got)
	}
	for _, encoded := range []string{java, "\xc0\x80é😀"} {
		if got := decodeModifiedUTF8([]byte(encoded)); got != plain {
			t.Errorf("%q decodes to %q", encoded, got)
		}
	}
}

func TestTextEntitiesAndNullAttributes(t *testing.T) {
	roots, err := Parse([]byte("ABX\x00\x32\xff\xff\x00\x01a\x1f\x00\x00" +
		"\x24\x00\x01x\x29\x00\x01c\x26\x00\x02lt\x26\x00\x03#65\x25\x00\x01z\x33\x00\x00"))
	if diff := cmp.Diff([]*kxml.Element{{Name: "a", Text: "x<Az", Closed: true}}, roots); diff != "" || err != nil {
		t.Errorf("%v\n%s", err, diff)
	}
}

func TestACutFileNeverLooksWhole(t *testing.T) {
	for size := range len(document) - 1 {
		if roots, err := Parse([]byte(document[:size])); err == nil && len(roots) > 0 && roots[0].Closed {
			t.Errorf("the first %d bytes pass for the whole", size)
		}
	}
}

func TestFaults(t *testing.T) {
	const open = "ABX\x00\x32\xff\xff\x00\x01a"
	for data, want := range map[string]string{
		"<a/>":                  "not binary XML",
		open:                    "ends inside <a>",
		open + "\x1b":           "0x1b is not a token",
		open + "\xef\x00\x00":   "0xe0 is not a type",
		open + "\x32\x00\x07":   "string 7 is not defined",
		open + "\x26\x00\x02no": `"no" is not an entity`,
		open + strings.Repeat("\x32\x00\x00", maxDepth+1): kxml.ErrLimit.Error(),
	} {
		if _, err := Parse([]byte(data)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.30q: got %v, want %q", data, err, want)
		}
	}
}

func TestValueTooLong(t *testing.T) {
	if _, err := NewNode("a").Bytes("k", bytes.Repeat([]byte{1}, 1<<16)).Binary(); !errors.Is(err, ErrTooLong) {
		t.Errorf("got %v", err)
	}
}

func FuzzParse(f *testing.F) {
	f.Add([]byte(document))
	f.Fuzz(func(t *testing.T, data []byte) {
		_, err := Parse(data)
		if _, isSyntax := errors.AsType[*kxml.SyntaxError](err); err != nil && !isSyntax && !errors.Is(err, kxml.ErrLimit) {
			t.Errorf("an error of no known kind: %v", err)
		}
	})
}
