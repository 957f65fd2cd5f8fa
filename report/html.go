package report

import (
	"bufio"
	"crypto/sha256"
	"embed"
	"encoding/base64"
	"html/template"
	"io/fs"
	"strings"

	"github.com/imglint/imglint/internal/plural"
	"github.com/imglint/imglint/internal/printable"
)

//go:embed html/*.html html/*.css html/*.js
var htmlFiles embed.FS

// The page's style and script are these files, joined in this order.
var (
	htmlStyles  = []string{"theme.css", "layout.css", "tables.css", "charts.css", "matrix.css", "print.css"}
	htmlScripts = []string{"dom.js", "grants.js", "filters.js", "package.js", "matrix.js", "print.js"}
)

// htmlPage is the frame around the report.
type htmlPage struct {
	Title                 string
	Style                 template.CSS
	Script                template.JS
	StyleHash, ScriptHash string // all that the Content-Security-Policy lets through
	Body                  template.HTML
	Grants                htmlGrants
}

func writeHTML(w *bufio.Writer, c *content) error {
	templates, err := template.New("").Funcs(template.FuncMap{"count": plural.Count}).ParseFS(htmlFiles, "html/*.html")
	if err != nil {
		return err
	}
	style, err := joinHTMLFiles(htmlStyles)
	if err != nil {
		return err
	}
	script, err := joinHTMLFiles(htmlScripts)
	if err != nil {
		return err
	}
	view := newHTMLView(c)
	var body strings.Builder
	if err := templates.ExecuteTemplate(&body, "body.html", view); err != nil {
		return err
	}
	return templates.ExecuteTemplate(w, "page.html", htmlPage{
		Title:      printable.Line(joinNonEmpty(" · ", "imglint: "+view.Heading, view.Build.Fingerprint)),
		Style:      template.CSS(style),
		Script:     template.JS(script),
		StyleHash:  sourceHash(style),
		ScriptHash: sourceHash(script),
		// The templates have escaped markup. One pass over the whole cannot miss a field.
		Body:   template.HTML(printableLines(unixLines(body.String()))),
		Grants: newHTMLGrants(c.device),
	})
}

func joinHTMLFiles(names []string) (string, error) {
	var joined strings.Builder
	for _, name := range names {
		text, err := fs.ReadFile(htmlFiles, "html/"+name)
		if err != nil {
			return "", err
		}
		joined.WriteString("\n" + unixLines(string(text)))
	}
	return joined.String(), nil
}

// unixLines undoes a checkout on Windows, as a browser does before it hashes a script.
func unixLines(text string) string { return strings.ReplaceAll(text, "\r\n", "\n") }

func sourceHash(source string) string {
	sum := sha256.Sum256([]byte(source))
	return base64.StdEncoding.EncodeToString(sum[:])
}
