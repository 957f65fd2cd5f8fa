// Dist builds the release archives and their checksums. Run it from the top of
// the repository:
//
//	go run ./internal/cmd/dist FOLDER OS/ARCH...
//
// The same commit and Go release give the same bytes.
package main

import (
	"bytes"
	"crypto/sha256"
	"debug/buildinfo"
	"errors"
	"fmt"
	"io/fs"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"
)

const program = "./cmd/imglint"

func main() {
	log.SetFlags(0)
	log.SetPrefix("dist: ")
	if len(os.Args) < 3 {
		log.Fatal("usage: dist FOLDER OS/ARCH...")
	}
	if err := release(os.Args[1], os.Args[2:]); err != nil {
		log.Fatal(err)
	}
}

func release(folder string, targets []string) error {
	manual, err := readManual(os.DirFS("."))
	if err != nil {
		return err
	}
	if err := os.MkdirAll(folder, 0o777); err != nil {
		return err
	}
	var sums bytes.Buffer
	for _, target := range targets {
		goos, goarch, ok := strings.Cut(target, "/")
		if !ok {
			return fmt.Errorf("%q is not of the form OS/ARCH", target)
		}
		archive, err := platform{goos, goarch}.archive(manual)
		if err != nil {
			return fmt.Errorf("%s: %w", target, err)
		}
		path := filepath.Join(folder, archive.name)
		if err := os.WriteFile(path, archive.data, 0o666); err != nil {
			return err
		}
		fmt.Fprintf(&sums, "%x  %s\n", sha256.Sum256(archive.data), archive.name)
		fmt.Println(path)
	}
	return os.WriteFile(filepath.Join(folder, "SHA256SUMS"), sums.Bytes(), 0o666)
}

// readManual returns the documents that go with the program.
func readManual(repository fs.FS) ([]file, error) {
	var manual []file
	for _, pattern := range []string{"README.md", "LICENSE*", "docs/*.md", "docs/images/*", "docs/schemas/*"} {
		names, err := fs.Glob(repository, pattern)
		if err != nil {
			return nil, err
		}
		for _, name := range names {
			data, err := fs.ReadFile(repository, name)
			if err != nil {
				return nil, err
			}
			manual = append(manual, file{name, 0o644, data})
		}
	}
	return manual, nil
}

type platform struct{ os, arch string }

func (p platform) archive(manual []file) (file, error) {
	executable, extension, pack := "imglint", ".tar.gz", packTarGzip
	if p.os == "windows" {
		executable, extension, pack = "imglint.exe", ".zip", packZip
	}
	binary, err := p.build()
	if err != nil {
		return file{}, err
	}
	version, committed, err := stampOf(binary)
	if err != nil {
		return file{}, err
	}
	notices, err := p.notices(program)
	if err != nil {
		return file{}, err
	}
	name := strings.Join([]string{"imglint", version, p.os, p.arch}, "_")
	files := append([]file{{executable, 0o755, binary}, {"THIRD_PARTY_NOTICES.txt", 0o644, notices}}, manual...)
	var archive bytes.Buffer
	err = pack(&archive, name, committed, files)
	return file{name: name + extension, data: archive.Bytes()}, err
}

func (p platform) build() ([]byte, error) {
	folder, err := os.MkdirTemp("", "imglint-dist")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(folder)
	path := filepath.Join(folder, "imglint")
	// The version comes from Git, even where GOFLAGS switches that off.
	if _, err := p.goTool("build", "-buildvcs=auto", "-trimpath", "-ldflags=-s -w", "-o", path, program); err != nil {
		return nil, err
	}
	return os.ReadFile(path)
}

// goTool runs the go command for the platform, and returns its output.
func (p platform) goTool(args ...string) (string, error) {
	cmd := exec.Command("go", args...)
	cmd.Env = append(os.Environ(), "CGO_ENABLED=0", "GOOS="+p.os, "GOARCH="+p.arch)
	out, err := cmd.Output()
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		err = fmt.Errorf("go %s: %w\n%s", args[0], err, exit.Stderr)
	}
	return strings.TrimSpace(string(out)), err
}

// stampOf returns what the go command recorded from Git: the version that the
// program prints, and the time of its commit.
func stampOf(binary []byte) (version string, committed time.Time, err error) {
	info, err := buildinfo.Read(bytes.NewReader(binary))
	if err != nil {
		return "", time.Time{}, err
	}
	committed = time.Date(1980, time.January, 1, 0, 0, 0, 0, time.UTC) // the earliest that zip can hold
	for _, setting := range info.Settings {
		if setting.Key == "vcs.time" {
			committed, err = time.Parse(time.RFC3339, setting.Value)
		}
	}
	return strings.Trim(info.Main.Version, "()"), committed, err
}
