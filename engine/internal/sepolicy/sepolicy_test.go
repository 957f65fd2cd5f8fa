package sepolicy

import (
	"bytes"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

const cil = `(type su)
(typepermissive su)
; (typepermissive commented) (typepermissive too)
(type typepermissive_not) (typepermissivex y)
( typepermissive
  vendor_hal ) (typepermissive second)
`

func TestPermissiveDomains(t *testing.T) {
	// The padding moves the end of the first buffer through the statements.
	for padding := bufferSize - len(cil); padding <= bufferSize; padding++ {
		text := strings.Repeat("\n", padding) + cil
		got, err := PermissiveDomains(strings.NewReader(text), int64(len(text)))
		want := []Permissive{{"su", padding + 2}, {"vendor_hal", padding + 5}, {"second", padding + 6}}
		if diff := cmp.Diff(want, got); err != nil || diff != "" {
			t.Fatalf("after %d lines: %v\n%s", padding, err, diff)
		}
	}
	if _, err := PermissiveDomains(strings.NewReader(cil), maxPolicySize+1); err == nil {
		t.Error("a policy past the limit is no error")
	}
}

const (
	platformContexts = `# user=radio domain=commented
neverallow user=radio domain=forbidden
isSystemServer=true domain=system_server
user=_app domain=oldest
user=_app minTargetSdkVersion=28 domain=modern
user=_app minTargetSdkVersion=28 fromRunAs=true domain=run_as
user=_app isEphemeralApp=true domain=instant
user=_app isPrivApp=true domain=privileged
user=_app isPrivApp=true name=com.store.* domain=store_family
user=_app isPrivApp=true name=com.store.app domain=store
user=_app seinfo=platform domain=platform
user=bluetooth seinfo=bluetooth domain=bluetooth
user=nfc seinfo=platform type=data_only
`
	vendorContexts = "user=Radio seinfo=Platform name=com.Modem domain=modem\r\n"
)

func TestDomain(t *testing.T) {
	contexts, err := ParseAppContexts([]byte(platformContexts), []byte(vendorContexts))
	if err != nil {
		t.Fatal(err)
	}
	for _, test := range []struct{ user, seinfo, process, want string }{
		{"_app", "default", "a", "oldest"},
		{"_app", "default:targetSdkVersion=28", "a", "modern"},
		{"_app", "default:privapp:targetSdkVersion=33", "a", "privileged"},
		{"_app", "default:privapp", "com.store.app", "store"},
		{"_app", "default:privapp", "com.store.other", "store_family"},
		{"_app", "platform:privapp", "com.store.app", "platform"},
		{"bluetooth", "bluetooth:privapp", "a", "bluetooth"},
		{"bluetooth", "default:privapp", "a", ""},
		{"nfc", "platform", "a", ""},
		{"radio", "platform", "com.modem", "modem"},
		{"radio", "platform", "a", ""},
	} {
		if got := contexts.Domain(test.user, test.seinfo, test.process); got != test.want {
			t.Errorf("%v: got %q", test, got)
		}
	}
}

func TestTooManyEntries(t *testing.T) {
	if _, err := ParseAppContexts(bytes.Repeat([]byte("domain=a\n"), maxEntries+1)); err == nil {
		t.Error("no error")
	}
}

func FuzzPermissiveDomains(f *testing.F) {
	f.Add(cil)
	f.Fuzz(func(t *testing.T, text string) {
		lines := strings.Split(text, "\n")
		found, err := PermissiveDomains(strings.NewReader(text), int64(len(text)))
		if err != nil {
			t.Fatal(err)
		}
		for _, p := range found {
			if !strings.Contains(lines[p.Line-1], permissiveKeyword) {
				t.Errorf("line %d has no such statement", p.Line)
			}
		}
	})
}

func FuzzAppContexts(f *testing.F) {
	f.Add(platformContexts, "default:privapp:targetSdkVersion=33")
	f.Fuzz(func(t *testing.T, text, seinfo string) {
		contexts, err := ParseAppContexts([]byte(text))
		if err != nil {
			return
		}
		if domain := contexts.Domain("_app", seinfo, "a"); !strings.Contains(text, domain) {
			t.Errorf("the domain %q is not in the file", domain)
		}
	})
}
