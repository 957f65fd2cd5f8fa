package aosp

import (
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/imglint/imglint/engine/internal/release"
)

func TestProtections(t *testing.T) {
	const streaming = "android.permission.READ_NEARBY_STREAMING_POLICY"
	for _, test := range []struct {
		apiLevel int
		name     string
		want     release.Protection
		known    bool
	}{
		{28, "android.permission.REBOOT", release.Signature | release.Privileged, true},
		{32, "android.permission.CAMERA", release.Dangerous | release.Instant, true},
		{27, "android.permission.REBOOT", 0, false},
		{36, "android.permission.REBOOT", 0, false},
		{30, streaming, 0, false},
		{31, streaming, release.Signature | release.Privileged, true},
		{32, streaming, 0, false},
		{33, streaming, release.Normal, true},
	} {
		if got, known := Protections(test.apiLevel)[test.name]; got != test.want || known != test.known {
			t.Errorf("%s on API %d: got %#x, %t", test.name, test.apiLevel, got, known)
		}
	}
}

func TestTableMatchesItsSources(t *testing.T) {
	samples := os.Getenv("IMGLINT_SAMPLES")
	if samples == "" {
		t.Skip("IMGLINT_SAMPLES is not set")
	}
	for _, apiLevel := range recorded {
		text, err := os.ReadFile(filepath.Join(samples, "platform-permissions", fmt.Sprintf("api-%d.tsv", apiLevel)))
		if err != nil {
			t.Fatal(err)
		}
		want := map[string]release.Protection{}
		for line := range strings.Lines(string(text)) {
			name, value, _ := strings.Cut(strings.TrimSpace(line), "\t")
			if level, err := strconv.ParseUint(value, 0, 32); err == nil {
				want[name] = release.Protection(level).Fixed()
			}
		}
		if diff := cmp.Diff(want, Protections(apiLevel)); diff != "" {
			t.Errorf("API %d:\n%s", apiLevel, diff)
		}
	}
}
