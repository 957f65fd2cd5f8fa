//go:build realtools

package report

import (
	"bytes"
	"context"
	"fmt"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/imglint/imglint/engine"
)

func startBrowser(t *testing.T) context.Context {
	t.Helper()
	path, err := exec.LookPath("chromium")
	if err != nil {
		t.Fatal(err)
	}
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(path), chromedp.DisableGPU,
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true), chromedp.WindowSize(1280, 900))
	if os.Geteuid() == 0 {
		options = append(options, chromedp.NoSandbox) // Chromium does not start as root otherwise
	}
	ctx, cancel := context.WithTimeout(context.Background(), 5*time.Minute)
	t.Cleanup(cancel)
	ctx, cancel = chromedp.NewExecAllocator(ctx, options...)
	t.Cleanup(cancel)
	ctx, cancel = chromedp.NewContext(ctx)
	t.Cleanup(cancel)
	return ctx
}

// tab is a report that is open in the browser.
type tab struct {
	*testing.T
	ctx context.Context
}

// openReport loads a report from a file. The test fails if the page logs
// anything, as it does for an exception or a breach of its security policy.
func openReport(t *testing.T, browser context.Context, s sample) tab {
	t.Helper()
	file := url.URL{Scheme: "file", Path: filepath.Join(t.TempDir(), "report.html")}
	if err := os.WriteFile(file.Path, []byte(s.render(t, Options{Format: HTML, Changes: true})), 0o666); err != nil {
		t.Fatal(err)
	}
	p := tab{t, browser}
	messages := chromedp.Console(browser)
	t.Cleanup(func() {
		const last = "end of test"
		p.want(fmt.Sprintf("console.log(%q)", last), "undefined")
		for message, err := range messages {
			if err != nil || message.Text == last {
				break
			}
			t.Errorf("the page logged: %s", message)
		}
	})
	p.do(chromedp.Navigate(file.String()))
	return p
}

func (p tab) do(steps ...chromedp.Action[chromedp.Void]) {
	p.Helper()
	if err := chromedp.Do(p.ctx, steps...); err != nil {
		p.Fatal(err)
	}
}

func (p tab) click(selector string) { p.Helper(); p.do(chromedp.Click(chromedp.CSS(selector))) }
func (p tab) press(keys string)     { p.Helper(); p.do(chromedp.KeyEvent(keys)) }

func (p tab) enter(selector, keys string) {
	p.Helper()
	p.do(chromedp.Focus(chromedp.CSS(selector)), chromedp.KeyEvent(keys))
}

func (p tab) want(expression, want string) {
	p.Helper()
	got, err := chromedp.Run(p.ctx, chromedp.Evaluate[string]("String("+expression+")"))
	if err != nil || got != want {
		p.Errorf("%s\n got %q, %v\nwant %q", expression, got, err, want)
	}
}

// shows checks the text of the visible elements that match a selector.
func (p tab) shows(selector string, want ...string) {
	p.Helper()
	p.want(fmt.Sprintf(`[...document.querySelectorAll(%q)].filter(e => e.checkVisibility()).map(e => e.textContent.trim()).join(" | ")`, selector),
		strings.Join(want, " | "))
}

func (p tab) emulate(media, scheme string) {
	p.Helper()
	features := []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: scheme}}
	if _, err := chromedp.Call(p.ctx, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{Media: media, Features: features}); err != nil {
		p.Fatal(err)
	}
}

func TestInBrowser(t *testing.T) {
	browser := startBrowser(t)
	for name, test := range map[string]struct {
		sample sample
		run    func(tab)
	}{
		"summary":  {updateSample(""), testSummary},
		"filters":  {updateSample(""), testFilters},
		"package":  {updateSample(""), testPackageDialog},
		"keyboard": {updateSample(""), testMatrixByKeyboard},
		"media":    {updateSample(""), testMedia},
		"phone":    {phoneSample(3000, 50), testPhone},
		"empty":    {emptySample(engine.Unknown), func(p tab) { p.shows("h1, #matrix-rows output", "Unknown", "No packages") }},
		"awkward":  {updateSample(strings.Join(awkwardTexts[:4], "")), testAwkwardNames},
	} {
		t.Run(name, func(t *testing.T) { test.run(openReport(t, browser, test.sample)) })
	}
}

func testSummary(p tab) {
	p.shows("h1, .totals dd", "Does not boot", "1", "1", "1", "2")
	p.shows("#fixes pre", "<privapp-permissions package=\"com.example.app\">\n    <permission name=\"p.REBOOT\"/>\n</privapp-permissions>")
	p.shows("#system-uid button", "com.example.settings")
	p.shows("#changes .bar .label", "Signers changed", "Permissions gained")
	p.shows("#privileged .legend li", "granted, allowlisted", "missing from the allowlist")
	p.click("#keys .bar summary")
	p.shows("#keys button", "com.example.settings")
	p.want(`performance.getEntriesByType("resource").length`, "0")
}

func testFilters(p tab) {
	p.enter("#findings input", "DEBUGGABLE settings"+kb.Enter)
	p.shows("#findings output, #findings .subject, #findings em", "1 of 5 match", "com.example.settings", "warning (waived: factory test)")
	p.enter("#packages [name=traits]", "system")
	p.shows("#packages button", "com.example.settings")
	p.enter("#packages [name=partition]", "product")
	p.shows("#packages output, #packages button", "0 of 2 match")
	p.enter("#changes select", "Signers")
	p.shows("#changes .subject", "com.example.app")
}

func testPackageDialog(p tab) {
	p.click("#packages [data-package]")
	p.shows("#package h2, #package dd:nth-of-type(2)", "com.example.app", "9007199254740993, targets API 0")
	p.shows("#package li", "error p.REBOOT has no entry", "warning com.example.app is debuggable")
	p.shows("#package td:last-child", "The user decides.", "No entry.")
	p.press("reboot")
	p.shows("#package td", "p.REBOOT", "privileged", "not granted, not allowlisted", "No entry.")
	p.enter("#package-close", kb.Enter)
	p.shows("#package")
	p.want("document.activeElement.textContent", "com.example.app")
}

func testMatrixByKeyboard(p tab) {
	p.shows("#matrix th", "…REBOOT", "…CAMERA", "com.example.app", "com.example.settings")
	p.enter("#matrix-columns button:last-of-type", kb.Tab+kb.ArrowRight+kb.ArrowDown+kb.ArrowRight)
	p.shows("#matrix-reason", "granted com.example.settings · p.REBOOTIt is allowlisted./system/etc/permissions/a.xml:3")
	p.want(`document.querySelectorAll('#matrix [tabindex="0"]').length`, "1")
	p.press(kb.ArrowLeft + kb.Enter)
	p.shows("#package h2", "com.example.settings")
	p.press(kb.Escape)
	p.enter("#permissions [name=state]", "granted")
	p.shows("#matrix th, #matrix-reason", "…REBOOT", "com.example.settings", "")
	p.click("#matrix td button")
	p.shows("#matrix-reason .source", "/system/etc/permissions/a.xml:3")
}

func testMedia(p tab) {
	const text = "getComputedStyle(document.body).color"
	defer p.emulate("", "light")
	p.emulate("screen", "dark")
	p.want(text, "rgb(228, 232, 239)")
	p.emulate("print", "dark")
	p.want(text, "rgb(26, 32, 43)")
	p.shows("nav, label")

	const open = `document.querySelectorAll("#findings [data-group][open]").length`
	p.want(`void addEventListener("beforeprint", () => { window.printed = `+open+` })`, "undefined")
	if pdf, err := chromedp.Run(p.ctx, chromedp.PrintToPDF()); err != nil || !bytes.HasPrefix(pdf, []byte("%PDF")) {
		p.Fatalf("no PDF: %v", err)
	}
	p.want("[window.printed, "+open+"]", "4,0")
}

func testPhone(p tab) {
	p.want(`document.querySelectorAll("#matrix tbody td").length`, "600")
	p.click("#matrix-rows button:last-of-type")
	p.shows("#permissions output", "21–40 of 600 packages", "1–30 of 900 permissions")
	p.enter("#permissions [name=package]", "app599")
	p.shows("#permissions output", "1–1 of 1 packages", "1–30 of 100 permissions")
	p.enter("#packages input", "example.app59 vendor")
	p.shows("#packages output", "4 of 600 match")
}

func testAwkwardNames(p tab) {
	p.click("#packages [data-package]")
	p.shows("#package h2", "com.example.app"+strings.Join(awkwardTexts[:4], ""))
	p.want(`[document.images.length, document.scripts.length]`, "0,2")
}
