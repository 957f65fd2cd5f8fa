package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/imglint/imglint/internal/firmwaretest"
)

// imglint runs a command that must succeed, and returns its standard output.
func imglint(t *testing.T, args ...string) []byte {
	t.Helper()
	var stdout, stderr bytes.Buffer
	if status := run(t.Context(), args, &stdout, &stderr); status != exitClean {
		t.Fatalf("%q: exit %d\n%s%s", args, status, &stdout, &stderr)
	}
	return stdout.Bytes()
}

// randomFirmware has privileged apps wherever its release looks for them, and
// entries on any partition. One app always lacks its entry.
func randomFirmware(t *testing.T, random *rand.Rand, apiLevel int) string {
	f := firmwaretest.New(t, apiLevel).
		Add(firmwaretest.App{Path: "/system/priv-app/Gap", Name: "com.example.gap", Requests: []string{"REBOOT"}}).
		File("/system/apex/com.example.module/apex_manifest.json", `{"name": "com.example.module", "version": 1}`)
	partitions := []string{"system", "vendor", "odm", "product", "system_ext"}
	for i, top := range append(partitions, "system/apex/com.example.module") {
		app := firmwaretest.App{Path: fmt.Sprintf("/%s/priv-app/App%d", top, i), Name: fmt.Sprintf("com.example.app%d", i)}
		for _, permission := range []string{"REBOOT", "READ_LOGS", "BIND_IMS_SERVICE", "MASTER_CLEAR"} {
			switch partition := partitions[random.IntN(len(partitions))]; random.IntN(6) {
			case 0:
				continue
			case 1:
				f.Allow(partition, app.Name, permission)
			case 2:
				f.Deny(partition, app.Name, permission)
			}
			app.Requests = append(app.Requests, permission)
		}
		if random.IntN(3) == 0 {
			app.SharedUser, app.Key = "com.example.shared", "shared"
		}
		f.Add(app)
	}
	dir := f.Dir()
	for _, fold := range [][2]string{{"product", "system"}, {"system_ext", "system"}, {"odm", "vendor"}} {
		if random.IntN(2) == 0 {
			if err := os.Rename(filepath.Join(dir, fold[0]), filepath.Join(dir, fold[1], fold[0])); err != nil {
				t.Fatal(err)
			}
		}
	}
	return dir
}

// allowlistAnswers returns the allowlist's answer to each request that faces it.
func allowlistAnswers(t *testing.T, inputs ...string) map[string]string {
	const key = `pkg.name + " " + grant.permission`
	var rows []map[string]string
	output := imglint(t, append([]string{
		"query", "--for", "grants", "--where", `grant.requested && grant.allowlist != ""`, "--select", key + ", grant.allowlist", "--format", "json",
	}, inputs...)...)
	if err := json.Unmarshal(output, &rows); err != nil {
		t.Fatal(err)
	}
	answers := map[string]string{}
	for _, row := range rows {
		answers[row[key]] = row["grant.allowlist"]
	}
	return answers
}

// A fix answers every open request, and changes no other answer.
func TestFixClosesEveryGap(t *testing.T) {
	for seed := range 40 {
		apiLevel, deny := 27+seed%10, seed/10%2 == 1
		t.Run(fmt.Sprintf("seed %d on API %d", seed, apiLevel), func(t *testing.T) {
			firmware, out := randomFirmware(t, rand.New(rand.NewPCG(uint64(seed), 0)), apiLevel), t.TempDir()
			want := allowlistAnswers(t, firmware)
			if want["com.example.gap android.permission.REBOOT"] != "missing" {
				t.Fatalf("there is nothing to fix: %v", want)
			}
			for request, answer := range want {
				if answer == "missing" {
					want[request] = map[bool]string{false: "allowed", true: "denied"}[deny]
				}
			}
			imglint(t, "fix", firmware, "--out", out, fmt.Sprintf("--deny=%t", deny))
			if diff := cmp.Diff(want, allowlistAnswers(t, firmware, "--layer", out)); diff != "" {
				t.Error(diff)
			}
			if report := imglint(t, "check", firmware, "--layer", out); !bytes.HasPrefix(report, []byte("BOOTS")) {
				t.Errorf("%s", report)
			}
		})
	}
}

func TestDenyNeedsAReleaseThatReadsIt(t *testing.T) {
	app := firmwaretest.App{Path: "/system/priv-app/App", Name: "com.example.app", Requests: []string{"REBOOT"}}
	var log bytes.Buffer
	status := run(t.Context(), []string{"fix", firmwaretest.New(t, 26).Add(app).Dir(), "--deny", "--out", t.TempDir()}, &log, &log)
	if status != exitTrouble || !bytes.Contains(log.Bytes(), []byte("API 26 ignores <deny-permission>")) {
		t.Errorf("exit %d: %s", status, &log)
	}
}

func FuzzAllowlistFile(f *testing.F) {
	f.Add(emptyAllowlist)
	f.Add(`<config><privapp-permissions package="a"><deny-permission name="b"/></privapp-permissions></config>`)
	f.Fuzz(func(t *testing.T, text string) {
		file, err := parseAllowlist(text)
		if err != nil {
			return
		}
		file.add([]allowlistEntry{{request: request{"<new>", `"&'`}}})
		again, err := parseAllowlist(string(file.bytes()))
		if err != nil {
			t.Fatal(err)
		}
		if len(again.answered) != len(file.answered) || !again.answered[request{"<new>", `"&'`}] {
			t.Errorf("wrote %v, read %v", file.answered, again.answered)
		}
	})
}
