//go:build unix

package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"testing"

	"gopkg.in/yaml.v3"
)

var (
	recipeYAML    = regexp.MustCompile("(?s)```yaml\n(.*?)```")
	recipeCommand = regexp.MustCompile(`(?m)^[ -]*(imglint (?:check|diff) .*)$`)
	recipeReport  = regexp.MustCompile(`--report "?\w+=([^ "]+)`)
)

// TestPipelineRecipes runs the commands of docs/pipelines.md in order, on the demo firmware.
func TestPipelineRecipes(t *testing.T) {
	page, err := os.ReadFile("../../docs/pipelines.md")
	if err != nil {
		t.Fatal(err)
	}
	recipes, commands := recipeYAML.FindAllSubmatch(page, -1), recipeCommand.FindAllSubmatch(page, -1)
	if len(recipes) == 0 || len(commands) == 0 {
		t.Fatalf("found %d recipes and %d commands", len(recipes), len(commands))
	}
	for _, recipe := range recipes {
		if err := yaml.Unmarshal(recipe[1], new(yaml.Node)); err != nil {
			t.Errorf("%v in:\n%s", err, recipe[1])
		}
	}

	demo, err := filepath.Abs("../../testdata/images")
	if err != nil {
		t.Fatal(err)
	}
	t.Chdir(t.TempDir())
	t.Setenv("ANDROID_PRODUCT_OUT", demo)
	t.Setenv("BUILD", "phone-user")
	if err := os.Mkdir("builds", 0o777); err != nil {
		t.Fatal(err)
	}
	for _, name := range []string{"images", "release-1", "release-2", "builds/phone-user"} {
		if err := os.Symlink(demo, name); err != nil {
			t.Fatal(err)
		}
	}
	for _, match := range commands {
		command := string(match[1])
		shell := exec.CommandContext(t.Context(), "sh", "-c", command) // TestMain has put imglint on PATH
		out, err := shell.CombinedOutput()
		if status := shell.ProcessState.ExitCode(); status != exitClean && status != exitFindings {
			t.Errorf("%s: %v\n%s", command, err, out)
		}
		for _, report := range recipeReport.FindAllStringSubmatch(command, -1) {
			if err := os.Remove(os.ExpandEnv(report[1])); err != nil {
				t.Errorf("%s wrote no report: %v", command, err)
			}
		}
	}
}
