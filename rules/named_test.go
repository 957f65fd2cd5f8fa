package rules

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

func TestFilesShareNamedValues(t *testing.T) {
	digest := strings.Repeat("ab", 32)
	declaring := policyOf("packages", `pkg.name in lists.names && pkg.signers[0] not in maps.pins[pkg.name]`, `"{{ lists.names }}; {{ maps.pins[pkg.name] }}"`) + `
lists:
  names: {summary: Names., items: [first]}
maps:
  pins: {summary: Pins., format: sha256}
`
	adding := "version: 1\nlists: {names: com.app}\nmaps: {pins: {com.app: '" + strings.Repeat("AB:", 31) + "AB'}}\n"
	for want, files := range map[string][]string{
		"first, com.app; " + digest: {declaring, adding},
		"com.app, first; " + digest: {adding, declaring},
	} {
		if diff := cmp.Diff([]string{want}, messages(findingsOf(t, deviceWith(), "mine", files...))); diff != "" {
			t.Error(diff)
		}
	}
}

func TestPolicyAddsToEveryBuiltinValue(t *testing.T) {
	item, before := strings.Repeat("0f", 32), mustLoad(t).named
	for name, old := range before.Lists {
		got := mustLoad(t, fmt.Sprintf("version: 1\nlists: {%s: [%s]}", name, item)).named.Lists[name]
		if !slices.Equal(got, append(old, item)) {
			t.Errorf("lists.%s: got %q, want the built-in items and %q", name, got, item)
		}
	}
	for name, old := range before.Maps {
		got := mustLoad(t, fmt.Sprintf("version: 1\nmaps: {%s: {com.app: %s}}", name, item)).named.Maps[name]
		if len(got) != len(old)+1 || !slices.Equal(got["com.app"], []string{item}) {
			t.Errorf("maps.%s: got %q, want the built-in entries and com.app", name, got)
		}
	}
}
