package seinfo

import (
	"crypto/sha256"
	"fmt"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/imglint/imglint/apk"
	"github.com/imglint/imglint/engine/internal/rootfs"
)

const platform = `<?xml version="1.0" encoding="iso-8859-1"?><policy>
<signer signature="AA"><seinfo value="platform"/></signer>
<signer signature="aa"><package name="com.example.nfc">
  <seinfo value="nfc"/></package></signer>
<signer><cert signature="cc"/><cert signature="bb"/><seinfo value="pair"/></signer>
</policy>`

var files = []string{"/plat.xml", "/nonplat_mac_permissions.xml", "/vendor_mac_permissions.xml"}

// load reads a policy whose texts are those of files, in order.
func load(texts ...string) (*Policy, []Problem) {
	fsys := fstest.MapFS{}
	for i, text := range texts {
		fsys[files[i][1:]] = &fstest.MapFile{Data: []byte(text)}
	}
	return Load(rootfs.New(fsys), files)
}

func signedBy(keys ...byte) *apk.Signature {
	sig := &apk.Signature{}
	for _, key := range keys {
		sig.Signers = append(sig.Signers, apk.Certificate{SHA256: fmt.Sprintf("%x", sha256.Sum256([]byte{key}))})
	}
	return sig
}

func policyOf(keys ...string) string {
	text := "<policy>"
	for i, key := range keys {
		text += fmt.Sprintf("\n<signer signature=%q><seinfo value=\"s%d\"/></signer>", key, i)
	}
	return text + "</policy>"
}

func TestBase(t *testing.T) {
	policy, problems := load(platform, "superseded, so never read", policyOf("dd"))
	if !policy.Loaded() || problems != nil {
		t.Fatalf("not loaded: %v", problems)
	}
	rotated := signedBy(0xee)
	rotated.Lineage = []apk.PastSigner{{Certificate: signedBy(0xaa).Signers[0]}, {Certificate: rotated.Signers[0]}}
	for _, test := range []struct {
		name, pkg string
		sig       *apk.Signature
		want      string
	}{
		{"by signer", "a.b", signedBy(0xaa), "platform /plat.xml 2"},
		{"a named package goes first", "com.example.nfc", signedBy(0xaa), "nfc /plat.xml 4"},
		{"a name needs its signer", "com.example.nfc", signedBy(0xee), "default  0"},
		{"all of two signers", "a.b", signedBy(0xbb, 0xcc), "pair /plat.xml 5"},
		{"one of two signers", "a.b", signedBy(0xbb), "default  0"},
		{"a signer too many", "a.b", signedBy(0xaa, 0xbb), "default  0"},
		{"a past signer", "a.b", rotated, "platform /plat.xml 2"},
		{"a later file", "a.b", signedBy(0xdd), "s0 /vendor_mac_permissions.xml 2"},
		{"unsigned", "a.b", nil, "default  0"},
	} {
		seinfo, path, line := policy.Base(test.pkg, test.sig)
		if got := fmt.Sprintf("%s %s %d", seinfo, path, line); got != test.want {
			t.Errorf("%s: got %q, want %q", test.name, got, test.want)
		}
	}
}

func TestOneFaultDiscardsThePolicy(t *testing.T) {
	signer := func(inside string) string { return `<policy><signer signature="dd">` + inside + `</signer></policy>` }
	for text, want := range map[string]string{
		"":                    "no root element",
		"<config/>":           "not <policy>",
		"<policy>":            "for ever",
		"<policy></signer>":   "discards",
		policyOf("@PLATFORM"): "not a certificate",
		policyOf("dd", "DD"):  "repeats the one at /nonplat_mac_permissions.xml:2",
		signer(""):            "either <seinfo> or <package>",
		`<policy><signer><seinfo value="a"/></signer></policy>`:  "no certificate",
		signer(`<seinfo value="a-b"/>`):                          "not a valid seinfo",
		signer(`<seinfo value="a"/><seinfo value="b"/>`):         "contradicts",
		signer(`<package name=""><seinfo value="a"/></package>`): "not a valid package name",
	} {
		policy, problems := load(platform, text)
		if len(problems) != 1 || !strings.Contains(problems[0].Message, want) {
			t.Errorf("%s: got %v, want %q", text, problems, want)
		}
		if seinfo, _, _ := policy.Base("a.b", signedBy(0xaa)); policy.Loaded() || seinfo != "default" {
			t.Errorf("%s: the policy is still in force", text)
		}
	}
}

func TestDuplicateThatTheSortNeverComparesPasses(t *testing.T) {
	policy, problems := load(policyOf("aa", "bb", "aa"))
	if seinfo, _, _ := policy.Base("a.b", signedBy(0xaa)); seinfo != "s0" || problems != nil {
		t.Errorf("got %q and %v, want the first stanza's label", seinfo, problems)
	}
}

func TestNoPlatformFile(t *testing.T) {
	if policy, problems := load(); policy.Loaded() || problems != nil {
		t.Errorf("Loaded() = %t, problems %v", policy.Loaded(), problems)
	}
}

func FuzzLoad(f *testing.F) {
	f.Add(platform)
	f.Add(policyOf("aa", "bb", "aa"))
	f.Fuzz(func(t *testing.T, text string) {
		policy, problems := load(text)
		if seinfo, _, _ := policy.Base("a.b", signedBy(0xaa)); seinfo == "" || policy.Loaded() == (problems != nil) {
			t.Errorf("seinfo %q, Loaded() = %t, problems %v", seinfo, policy.Loaded(), problems)
		}
	})
}
