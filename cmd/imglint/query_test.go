package main

import (
	"strings"
	"testing"
)

func TestQueryCellsStayText(t *testing.T) {
	a := answer{[]string{"a"}, [][]any{{"=1+1"}, {" @x;-y"}, {-1}, {[]any{"+a", "b"}}, {"\t=\x1b[2J\u202e"}}}
	for format, want := range map[string]string{
		"csv":   "a\n'=1+1\n' @x;'-y\n-1\n\"'+a, b\"\n" + `\x09=\x1b[2J\u202e` + "\n",
		"table": "a\n=1+1\n @x;-y\n-1\n+a, b\n" + `\x09=\x1b[2J\u202e` + "\n",
		"json": `[
  {"a": "=1+1"},
  {"a": " @x;-y"},
  {"a": -1},
  {"a": ["+a","b"]},
  {"a": "\t=\u001b[2J\u202e"}
]
`,
	} {
		var out strings.Builder
		if err := answerWriters[format](a, &out); out.String() != want || err != nil {
			t.Errorf("%s: got %q, %v; want %q", format, &out, err, want)
		}
	}
}
