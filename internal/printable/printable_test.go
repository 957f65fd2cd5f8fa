package printable

import "testing"

func TestLine(t *testing.T) {
	for text, want := range map[string]string{
		"größe 大 \ufffd":     "größe 大 \ufffd",
		"a\n\r\x1b[2J\x7f":   `a\x0a\x0d\x1b[2J\x7f`,
		"\u202e\u009b\u2028": `\u202e\u009b\u2028`,
		"\xff\xe5\xa4":       `\xff\xe5\xa4`,
	} {
		if got := Line(text); got != want {
			t.Errorf("Line(%q) = %q, want %q", text, got, want)
		}
	}
}
