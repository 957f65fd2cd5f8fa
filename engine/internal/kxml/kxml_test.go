package kxml

import (
	"errors"
	"fmt"
	"strings"
	"testing"
)

// outline writes elements as name@line[attr=value]"text"(children), followed by
// "…" where the end tag is missing.
func outline(elements []*Element) string {
	var parts []string
	for _, e := range elements {
		s := fmt.Sprintf("%s@%d", e.Name, e.Line)
		for _, a := range e.Attrs {
			s += fmt.Sprintf("[%s=%s]", a.Name, a.Value)
		}
		if e.Text != "" {
			s += fmt.Sprintf("%q", e.Text)
		}
		if len(e.Children) > 0 {
			s += "(" + outline(e.Children) + ")"
		}
		if !e.Closed {
			s += "…"
		}
		parts = append(parts, s)
	}
	return strings.Join(parts, " ")
}

type parseCase struct{ name, input, tree, err string }

var parseCases = []parseCase{
	{"empty", "", "", ""},
	{"lines", "<?xml version='1.0' encoding='x' standalone='no'?>\r\n<a\nx='1'><b/ ></a >\n", "a@2[x=1](b@3)", ""},
	{"space in declaration", "\n<? xml version = '1.0' ?><a/>", "a@2", ""},
	{"tab in declaration", "\n<?xml\tanything?><a/>", "a@2", ""},
	{"late declaration", "\n<?XML version='1.0'?><a/>", "", "line 2: the XML declaration is not at the very start"},
	{"no version", "<?xml encoding='utf-8'?><a/>", "", "does not begin with a version"},
	{"declaration order", "<?xml version='1' standalone='no' encoding='x'?><a/>", "", `"encoding" is out of place`},
	{"standalone", "<?xml version='1' standalone='1'?><a/>", "", "standalone is"},
	{"byte-order mark", "\ufeff<a/>", "", "a byte-order mark precedes"},
	{"UTF-16", "\xff\xfe<\x00a\x00/\x00>\x00", "", "not in UTF-8"},
	{"invalid UTF-8", "<a x='\xe2\x82!\xff'/>", "a@1[x=\ufffd!\ufffd]", ""},
	{"dashes", "<a><b/>\n<!-- x -- y --><c/></a>", "a@1(b@1)…", `line 2: a comment contains "--"`},
	{"open comment", "<a/><!-- x", "a@1", "ends inside a comment"},
	{"references", "<a x='&lt;&#65;&#x42;\r\n\t'>&#xd83d;&#xde00;\r</a>", "a@1[x=<AB \t]\"😀\\n\"", ""},
	{"bad character", "<a>&#X41;</a>", "a@1…", "is not a character"},
	{"ampersand", "<a>x & y</a>", "a@1…", "opens no reference"},
	{"unknown entity", "<a>&nbsp;</a>", "a@1…", "&nbsp; is not defined"},
	{"repeated attribute", "<a x='1'x='2'/>", "a@1[x=1][x=2]", ""},
	{"unquoted", "<a><b x=1/></a>", "a@1…", "not in straight quotes"},
	{"no value", "<a x/>", "", "has no value"},
	{"bracket in value", "<a x='1/><b/>", "", "closing quote may be missing"},
	{"prefixes", "<p:a xmlns='d' xmlns:p='u' p:x='1' xml:y='2'></p:a>", "a@1[x=1][y=2]", ""},
	{"prefix out of scope", "<a xmlns:p='u'/><p:b/>", "a@1", "prefix of element"},
	{"empty namespace", "<a xmlns:p=''/>", "", "empty namespace"},
	{"mismatch", "<a><b></a>", "a@1(b@1…)…", "</a> does not match <b>"},
	{"stray end tag", "<a/></a>", "a@1", "has no start tag"},
	{"two roots", "<a/>\x00\n<b/>", "a@1 b@2", ""},
	{"text before", "x<a/>", "", "text precedes"},
	{"text after", "<a/>x", "a@1", "text follows"},
	{"end between tags", "<a><b/>x", `a@1"x"(b@1)…`, ""},
	{"end in tag", "<a><b x='1'", "a@1…", "the file ends where"},
	{"end after short tag", "<a>", "", "ends inside a tag"},
	{"CDATA", "<a>x<![CDATA[<&]]><!---->y</a>", `a@1"x<&y"`, ""},
	{"CDATA outside", "<![CDATA[]]><a/>", "", "outside the root"},
	{"CDATA end", "<a>]]></a>", "a@1…", "outside a CDATA section"},
	{"entity", `<!DOCTYPE a [<!ENTITY v "1"><!ENTITY e "<b x='&v;'/>">]> <a>&e;</a>`, "a@1(b@1[x=1])", ""},
	{"split entity", `<!DOCTYPE a [<!ENTITY e "<b">]><a>&e;/></a>`, "a@1…", "middle of markup"},
	{"external type", `<!DOCTYPE a PUBLIC "p" "s"><a>&e;</a>`, "a@1", ""},
	{"defaults", `<!DOCTYPE a [<!ATTLIST a x CDATA "1" y (p|q) #FIXED "p" z ID #IMPLIED>]><a x="2"/>`, "a@1[x=2][y=p]", ""},
	{"other declarations", `<!DOCTYPE a [<!ELEMENT a (b,(c))*><!ELEMENT b EMPTY><!NOTATION n PUBLIC "p"><!ENTITY % p SYSTEM "s" NDATA n><?p?><!---->]><a/>`, "a@1", ""},
	{"space after values", `<!DOCTYPE a [<!ENTITY e "x">]><!----> <a/>`, "", "refuses white space"},
	{"late type", "<a/><!DOCTYPE a>", "a@1", "document type follows"},
}

var detectCases = []parseCase{
	{"UTF-8 mark", "\ufeff<?xml version='1.0'?><a x='é'/>", "a@1[x=é]", ""},
	{"UTF-16LE", "\xff\xfe<\x00a\x00/\x00>\x00", "a@1", ""},
	{"UTF-16BE", "\xfe\xff\x00<\x00a\x00/\x00>", "a@1", ""},
	{"UTF-32LE", "<\x00\x00\x00a\x00\x00\x00/\x00\x00\x00>\x00\x00\x00", "a@1", ""},
	{"Latin-1", "<?xml version='1.0' encoding='ISO-8859-1'?><a x='\xe9'/>", "a@1[x=é]", ""},
	{"alias", "<?xml version='1.0' encoding='utf8'?><a x='é'/>", "a@1[x=é]", ""},
	{"false UTF-16", "<?xml version='1.0' encoding='utf-16'?><a/>", "", "text precedes"},
	{"unknown", "<?xml version='1.0' encoding='runes'?><a/>", "", `"runes" is unknown`},
}

func TestParse(t *testing.T)       { runCases(t, Parse, parseCases) }
func TestParseDetect(t *testing.T) { runCases(t, ParseDetect, detectCases) }

func runCases(t *testing.T, parse func([]byte) ([]*Element, error), cases []parseCase) {
	for _, c := range cases {
		t.Run(c.name, func(t *testing.T) {
			roots, err := parse([]byte(c.input))
			if got := outline(roots); got != c.tree {
				t.Errorf("tree = %s, want %s", got, c.tree)
			}
			if (err == nil) != (c.err == "") || err != nil && !strings.Contains(err.Error(), c.err) {
				t.Errorf("error = %v, want %q", err, c.err)
			}
		})
	}
}

func TestLastAttributeWins(t *testing.T) {
	roots, err := Parse([]byte("<a x='1' xml:x='2'/>"))
	if err != nil {
		t.Fatal(err)
	}
	if got := roots[0].Attr("x"); got != "2" {
		t.Errorf("x = %q, want 2", got)
	}
	if _, ok := roots[0].LookupAttr("y"); ok {
		t.Error("found an absent attribute")
	}
}

func TestUncheckedExceptions(t *testing.T) {
	for input, want := range map[string]string{
		"<a android:x='1'/>": "Undefined Prefix: android",
		"<a :x='1'/>":        "illegal attribute name: :x",
		"<android:a/>":       "",
	} {
		_, err := Parse([]byte(input))
		if syntax, ok := errors.AsType[*SyntaxError](err); !ok || syntax.Unchecked != want {
			t.Errorf("%s: error = %#v, want Unchecked %q", input, err, want)
		}
	}
}

func TestLimits(t *testing.T) {
	for name, input := range map[string]string{
		"depth":     strings.Repeat("<a> ", maxDepth+1),
		"recursion": `<!DOCTYPE a [<!ENTITY e "&e;">]><a>&e;</a>`,
		"defaults":  "<!DOCTYPE a [<!ATTLIST a" + strings.Repeat(` x CDATA ""`, 3000) + ">]>" + strings.Repeat("<a/>", 3000),
	} {
		if _, err := Parse([]byte(input)); !errors.Is(err, ErrLimit) {
			t.Errorf("%s: error = %v, want ErrLimit", name, err)
		}
	}
}

func FuzzParse(f *testing.F) {
	for _, c := range append(detectCases, parseCases...) {
		f.Add([]byte(c.input))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		for _, parse := range []func([]byte) ([]*Element, error){Parse, ParseDetect} {
			_, err := parse(data)
			if _, ok := errors.AsType[*SyntaxError](err); err != nil && !ok && !errors.Is(err, ErrLimit) {
				t.Errorf("error of an undocumented kind: %v", err)
			}
		}
	})
}

func BenchmarkParse(b *testing.B) {
	entry := "    <!-- Needed to restart. -->\n    <permission name=\"android.permission.REBOOT\"/>\n"
	data := []byte("<permissions>\n" + strings.Repeat(entry, 100) + "</permissions>\n")
	b.SetBytes(int64(len(data)))
	for b.Loop() {
		if _, err := Parse(data); err != nil {
			b.Fatal(err)
		}
	}
}
