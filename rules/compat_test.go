package rules

import (
	"encoding/binary"
	"fmt"
	"os"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/google/go-cmp/cmp"
)

// Users keep files like these for years, so the fixtures never change.
const (
	policyFixture   = "testdata/policy-v1.yaml"
	baselineFixture = "testdata/baseline-v1.json"
)

func readFile(tb testing.TB, path string) string {
	tb.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		tb.Fatal(err)
	}
	return strings.ReplaceAll(string(data), "\r\n", "\n")
}

func inUTF16(order binary.AppendByteOrder, text string) string {
	var data []byte
	for _, unit := range utf16.Encode([]rune(text)) {
		data = order.AppendUint16(data, unit)
	}
	return string(data)
}

func TestVersion1FilesHoweverSaved(t *testing.T) {
	want := []string{
		"warning example-insecure /system/build.prop:7 adb runs as root; known false; waived: Только для заводской сборки",
		"warning example-signer /system/priv-app/App/App.apk:0 Signed by aa, bb; known true",
		"note example-reboot /system/priv-app/App/App.apk:0 com.app darf nicht neu starten (禁止重启); known true",
	}
	crlf := func(s string) string { return strings.ReplaceAll(s, "\n", "\r\n") }
	for name, save := range map[string]func(string) string{
		"clean":      func(s string) string { return s },
		"CRLF":       crlf,
		"UTF-8 mark": func(s string) string { return "\ufeff" + s },
		"UTF-16LE":   func(s string) string { return inUTF16(binary.LittleEndian, "\ufeff"+crlf(s)) },
		"UTF-16BE":   func(s string) string { return inUTF16(binary.BigEndian, s) },
	} {
		result := check(t, deviceWith(gap), save(readFile(t, policyFixture)))
		baseline, err := LoadBaseline(writePolicy(t, save(readFile(t, baselineFixture))))
		if err != nil {
			t.Fatal(err)
		}
		baseline.Mark(result)
		var got []string
		for _, f := range result.Findings {
			line := fmt.Sprintf("%s %s %s:%d %s; known %t", f.Severity, f.Rule, f.Path, f.Line, f.Message, f.Known)
			if f.Waiver != nil {
				line += "; waived: " + f.Waiver.Reason
			}
			if strings.HasPrefix(f.Rule, "example-") {
				got = append(got, line)
			} else if f.Rule == "privapp-not-allowlisted" && !f.Known {
				t.Errorf("%s: the fingerprint of a built-in rule has changed", name)
			}
		}
		if diff := cmp.Diff(want, got); diff != "" {
			t.Errorf("%s: %s", name, diff)
		}
	}
}
