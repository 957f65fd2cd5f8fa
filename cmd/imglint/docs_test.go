//go:build realtools

package main

import (
	"archive/zip"
	"bytes"
	"errors"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/cobra"

	"github.com/imglint/imglint/internal/firmwaretest"
	"github.com/imglint/imglint/internal/payloadtest"
)

var codeBlock = regexp.MustCompile("(?ms)^```(sh|console)\n(.*?)^```")

// TestDocumentedCommands runs the imglint commands of each page, in order and in
// a folder of its own. In a console block, the lines after a command must be in its output.
func TestDocumentedCommands(t *testing.T) {
	pages, _ := filepath.Glob("../../docs/*.md")
	files, ran := exampleFiles(t), 0
	for _, page := range append(pages, "../../README.md") {
		text, err := os.ReadFile(page)
		if err != nil {
			t.Fatal(err)
		}
		t.Run(filepath.Base(page), func(t *testing.T) {
			dir, output := copyOf(t, files), ""
			for _, block := range codeBlock.FindAllStringSubmatch(string(text), -1) {
				for line := range strings.Lines(block[2]) {
					command, isCommand := strings.CutPrefix(strings.TrimSpace(line), "$ ")
					command = strings.TrimPrefix(command, "bin/")
					switch {
					case block[1] == "console" && !isCommand:
						if want := strings.Trim(command, ". "); !strings.Contains(output, want) {
							t.Errorf("the output lacks %q:\n%s", want, output)
						}
					case strings.HasPrefix(command, "imglint "), strings.HasPrefix(command, "mkdir "):
						output = runExample(t, dir, command)
						ran++
					}
				}
			}
		})
	}
	if ran < len(pages) {
		t.Errorf("found only %d commands in %d pages", ran, len(pages))
	}
}

func TestHelpExamples(t *testing.T) {
	files := exampleFiles(t)
	var visit func(*cobra.Command)
	visit = func(cmd *cobra.Command) {
		if !cmd.HasSubCommands() && cmd.Example == "" {
			t.Errorf("%s has no example", cmd.CommandPath())
		}
		dir := copyOf(t, files)
		for line := range strings.Lines(cmd.Example) {
			if strings.HasPrefix(strings.TrimSpace(line), "imglint ") {
				runExample(t, dir, line)
			}
		}
		for _, sub := range cmd.Commands() {
			visit(sub)
		}
	}
	visit(newRootCommand(newLogger(io.Discard)))
}

// runExample accepts findings, but no other trouble.
func runExample(t *testing.T, dir, command string) string {
	t.Helper()
	var stdout, stderr bytes.Buffer
	shell := exec.CommandContext(t.Context(), "sh", "-c", command)
	shell.Dir, shell.Stdout, shell.Stderr = dir, &stdout, &stderr
	shell.Env = append(os.Environ(), "ANDROID_PRODUCT_OUT=images")
	err := shell.Run()
	if exit, ok := errors.AsType[*exec.ExitError](err); err != nil && !(ok && exit.ExitCode() == exitFindings && strings.Contains(command, "imglint ")) {
		t.Errorf("%s: %v\n%s", command, err, &stderr)
	}
	return stdout.String()
}

func copyOf(t *testing.T, dir string) string {
	t.Helper()
	target := t.TempDir()
	if out, err := exec.Command("cp", "-R", dir+"/.", target).CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	return target
}

// exampleFiles makes the files that the examples name.
func exampleFiles(t *testing.T) string {
	t.Helper()
	dir := t.TempDir()
	check := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	write := func(name string, data []byte) { check(os.WriteFile(filepath.Join(dir, name), data, 0o666)) }
	tree := func(name string, f *firmwaretest.Firmware) { check(os.CopyFS(filepath.Join(dir, name), f.FS())) }

	app := firmwaretest.App{Path: "/product/priv-app/App", Name: "com.example.app", Requests: []string{"CAMERA", "REBOOT"}, ApplicationAttrs: `android:hasCode="false"`}
	phone := firmwaretest.New(t, 33).Permission("WAKE_LOCK", "normal").Permission("READ_CALENDAR", "dangerous").
		File("/system/apex/com.android.permission/apex_manifest.json", `{"name": "com.android.permission", "version": 1}`).
		Add(app, firmwaretest.App{Path: "/system/priv-app/CalendarProvider", Name: "com.android.providers.calendar", Requests: []string{"READ_CALENDAR"},
			Application: `<provider android:name=".Provider" android:authorities="com.android.calendar"/>`})
	tree("images", phone)
	tree("out/target/product/mydevice", phone)
	tree("release-1", firmwaretest.New(t, 29).Allow("system", "com.example.files", "REBOOT").
		Add(firmwaretest.App{Path: "/system/priv-app/Files", Name: "com.example.files", Key: "files", Requests: []string{"REBOOT"}}))
	tree("release-2", firmwaretest.New(t, 30).Allow("system", "com.example.explorer", "REBOOT").
		Add(firmwaretest.App{Path: "/system/priv-app/Files", Name: "com.example.explorer", Key: "files", Requests: []string{"REBOOT"},
			Manifest: `<original-package android:name="com.example.files"/>`}))
	check(os.CopyFS(filepath.Join(dir, "testdata/images"), os.DirFS("../../testdata/images")))

	var partitions []payloadtest.Partition
	for partition, name := range map[string]string{"system": "system.img", "vendor": "vendor.img", "product": "blob.img"} {
		runExample(t, dir, "mke2fs -q -t ext4 -O ^has_journal -b 4096 -d images/"+partition+" "+name+" 1M")
		data, err := os.ReadFile(filepath.Join(dir, name))
		check(err)
		partitions = append(partitions, payloadtest.Partition{Name: partition, Image: io.NewSectionReader(bytes.NewReader(data), 0, int64(len(data)))})
	}
	slices.SortFunc(partitions, func(a, b payloadtest.Partition) int { return strings.Compare(a.Name, b.Name) })
	var ota bytes.Buffer
	archive := zip.NewWriter(&ota)
	payload, err := archive.CreateHeader(&zip.FileHeader{Name: "payload.bin"})
	check(err)
	check(payloadtest.Write(payload, partitions, payloadtest.Options{OperationSize: 1 << 20, Encode: payloadtest.Zstd}))
	check(archive.Close())
	write("ota.zip", ota.Bytes())

	write("App.apk", app.APK(30).Bytes(t))
	write("device.txt", []byte("Packages:\n  Package [com.example.app] (c30a899):\n    codePath=/product/priv-app/App\n    install permissions:\n      android.permission.REBOOT: granted=true\n"))
	policy, err := os.ReadFile("../../rules/testdata/policy-v1.yaml")
	check(err)
	write("policy.yaml", policy)
	runExample(t, dir, "imglint check images --format json -o baseline.json; imglint boot release-1 --out state")
	return dir
}
