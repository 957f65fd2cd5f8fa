package textfile

import (
	"strings"
	"testing"
	"unicode/utf8"
)

var encodings = []string{
	"a\nö", "\ufeffa\r\nö", "a\rö",
	"\xff\xfea\x00\r\x00\n\x00\xf6\x00", "\xfe\xff\x00a\x00\n\x00\xf6",
	"a\x00\n\x00\xf6\x00", "\x00a\x00\n\x00\xf6",
}

func TestDecode(t *testing.T) {
	for _, data := range encodings {
		if got, err := Decode([]byte(data)); got != "a\nö" || err != nil {
			t.Errorf("Decode(%q) = %q, %v", data, got, err)
		}
	}
	for data, want := range map[string]string{"a\n\xf6": "line 2", "\xff\xfea": "half a character", "\xff\xfe\x00\x00a\x00\x00\x00": "line 1"} {
		if _, err := Decode([]byte(data)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("Decode(%q): got %v, want %q", data, err, want)
		}
	}
}

func FuzzDecode(f *testing.F) {
	for _, data := range encodings {
		f.Add([]byte(data))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		if text, _ := Decode(data); !utf8.ValidString(text) || strings.Contains(text, "\r") {
			t.Errorf("Decode(%q) = %q", data, text)
		}
	})
}
