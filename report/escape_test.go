package report

import (
	"encoding/json"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/imglint/imglint/internal/printable"
)

// awkwardTexts each mean something in one of the formats.
var awkwardTexts = []string{
	`</script></style></title><img src=x onerror=alert(1)><!--`,
	`" autofocus onfocus='alert(1)`,
	`]]></failure><testcase name="x"/>&amp;&#0;`,
	"[[[ATTACHMENT|secret]]",
	"` ``` @all #1 [link](https://example.org) </details> | **b**",
	"\n```\n/close\n# Boots\n~~~\r\n",
	"\x1b[2J\x00\x7f\u202e\u2028\uffff\xff",
	` \ %zz ?#:`,
}

// mark surrounds awkward text, to show where it went.
const mark = "MARK"

var (
	markdownCode = regexp.MustCompile("(?m)^```text\n[^`]*\n```$|`[^`\n]+`")
	htmlTag      = regexp.MustCompile(`<[^<>]*>`)
	htmlValue    = regexp.MustCompile(`"[^"]*"`)
	unescapedURL = regexp.MustCompile(`(^|[^\\])\]\(`)
)

// htmlOutline returns the tags of a page without their attributes' values, or
// the wrappers of advice, which follow its lines.
func htmlOutline(page string) []string {
	page = strings.NewReplacer("<p>", "", "</p>", "", "<pre>", "", "</pre>", "").Replace(page)
	return convert(htmlTag.FindAllString(page, -1), func(tag string) string { return htmlValue.ReplaceAllString(tag, "") })
}

func FuzzTextStaysText(f *testing.F) {
	for _, text := range awkwardTexts {
		f.Add(text)
	}
	plain := updateSample(mark)
	wantHTML := htmlOutline(plain.render(f, Options{Format: HTML, Changes: true}))
	wantTests := len(parseJUnit(f, plain.render(f, Options{Format: JUnit})).Cases)

	f.Fuzz(func(t *testing.T, text string) {
		s := updateSample(mark + text + mark)
		got := map[Format]string{}
		for _, format := range []Format{Text, Markdown, HTML, JUnit, SARIF} {
			got[format] = s.render(t, Options{Format: format, Changes: true})
		}
		for _, format := range []Format{Text, Markdown, HTML, JUnit} {
			for line := range strings.SplitSeq(got[format], "\n") {
				if line != printable.Line(line) {
					t.Errorf("%s has unprintable text: %q", format, line)
				}
			}
		}
		if prose := markdownCode.ReplaceAllString(got[Markdown], ""); strings.Contains(prose, mark) || strings.Contains(prose, "`") {
			t.Errorf("text left its code in Markdown:\n%s", prose)
		}
		if strings.Contains(got[Markdown], "\n/") {
			t.Errorf("Markdown has a quick action:\n%s", got[Markdown])
		}
		if !slices.Equal(htmlOutline(got[HTML]), wantHTML) {
			t.Errorf("text changed the HTML's elements:\n%s", got[HTML])
		}
		if len(parseJUnit(t, got[JUnit]).Cases) != wantTests || strings.Contains(got[JUnit], "[[") {
			t.Errorf("text changed the JUnit tests:\n%s", got[JUnit])
		}
		var log sarifLog
		if err := json.Unmarshal([]byte(got[SARIF]), &log); err != nil {
			t.Fatal(err)
		}
		for _, result := range log.Runs[0].Results {
			if message := result.Message.Text; unescapedURL.MatchString(message) || message != printableLines(message) {
				t.Errorf("SARIF has a link or unprintable text: %q", message)
			}
		}
	})
}

func TestOnlyWebReferencesAreLinks(t *testing.T) {
	page := updateSample("").render(t, Options{Format: HTML})
	var links []string
	for _, match := range regexp.MustCompile(`(?:href|src)="([^#][^"]*)"`).FindAllStringSubmatch(page, -1) {
		links = append(links, match[1])
	}
	if want := []string{"https://example.com/"}; !slices.Equal(slices.Compact(links), want) {
		t.Errorf("got links %q, want %q", links, want)
	}
}
