package main

import (
	"bytes"
	"context"
	"os"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/imglint/imglint/internal/firmwaretest"
)

// TestScripts runs testdata/*.txtar. Each script starts with two trees: "good"
// boots, and "bad" lacks an allowlist entry.
func TestScripts(t *testing.T) {
	app := firmwaretest.App{Path: "/product/priv-app/App", Name: "com.example.app", Requests: []string{"REBOOT", "com.example.TYPO"}}
	trees := map[string]string{
		"good": firmwaretest.New(t, 33).Add(app).Allow("product", app.Name, "REBOOT").Dir(),
		"bad":  firmwaretest.New(t, 33).Add(app).Dir(),
	}
	testscript.Run(t, testscript.Params{
		Dir:  "testdata",
		Cmds: map[string]func(*testscript.TestScript, bool, []string){"exits": exits},
		Setup: func(env *testscript.Env) error {
			for name, tree := range trees {
				if err := os.CopyFS(env.WorkDir+"/"+name, os.DirFS(tree)); err != nil {
					return err
				}
			}
			return nil
		},
	})
}

func TestMain(m *testing.M) {
	testscript.Main(m, map[string]func(){"imglint": main})
}

// exits is the script command "exits STATUS PROGRAM ARG...".
func exits(ts *testscript.TestScript, _ bool, args []string) {
	got := "exit status 0"
	if err := ts.Exec(args[1], args[2:]...); err != nil {
		got = err.Error()
	}
	if want := "exit status " + args[0]; got != want {
		ts.Fatalf("got %s, want %s", got, want)
	}
}

func TestInterrupt(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	var stdout, stderr bytes.Buffer
	status := run(ctx, []string{"check", firmwaretest.New(t, 33).Dir()}, &stdout, &stderr)
	if status != exitTrouble || stdout.Len() > 0 || !strings.Contains(stderr.String(), "interrupted") {
		t.Errorf("exit %d, stdout %q, stderr %q", status, &stdout, &stderr)
	}
}
