package main

import (
	"bytes"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path"
	"regexp"
	"slices"
	"strings"
)

var noticeName = regexp.MustCompile(`(?i)^(licen[cs]e|copying|notice|patents)([-_]\w+)?(\.txt|\.md)?$`)

// module is the part of somebody else's module that is linked into a program.
type module struct {
	fsys     fs.FS
	packages []string // folders in fsys
}

// notices returns the licences of everything that is linked into a package.
func (p platform) notices(pkg string) ([]byte, error) {
	const format = "{{with .Module}}{{if not .Main}}{{.Path}}\t{{.Version}}\t{{.Dir}}\t{{$.ImportPath}}{{end}}{{end}}"
	list, err := p.goTool("list", "-deps", "-f", format, pkg)
	if err != nil {
		return nil, err
	}
	toolchain, err := p.goTool("env", "GOVERSION", "GOROOT")
	if err != nil {
		return nil, err
	}
	goVersion, goRoot, _ := strings.Cut(toolchain, "\n")
	modules := map[string]module{"Go " + goVersion: {os.DirFS(goRoot), []string{"."}}}
	for line := range strings.SplitSeq(list, "\n") {
		fields := strings.Split(line, "\t")
		modulePath, version, folder, importPath := fields[0], fields[1], fields[2], fields[3]
		name := modulePath + " " + version
		inModule := path.Join(".", strings.TrimPrefix(importPath, modulePath))
		modules[name] = module{os.DirFS(folder), append(modules[name].packages, inModule)}
	}
	return joinNotices(modules)
}

func joinNotices(modules map[string]module) ([]byte, error) {
	out := bytes.NewBufferString("imglint contains the following software, under these terms.\n")
	for _, name := range slices.Sorted(maps.Keys(modules)) {
		files, err := modules[name].noticeFiles()
		if err != nil {
			return nil, fmt.Errorf("%s: %w", name, err)
		}
		if len(files) == 0 {
			return nil, fmt.Errorf("%s has no licence file", name)
		}
		for _, file := range files {
			text, err := fs.ReadFile(modules[name].fsys, file)
			if err != nil {
				return nil, fmt.Errorf("%s: %w", name, err)
			}
			fmt.Fprintf(out, "\n%s\n%s: %s\n\n%s\n", strings.Repeat("=", 78), name, file, bytes.TrimSpace(text))
		}
	}
	return out.Bytes(), nil
}

// noticeFiles looks beside and above each package, since code that a module
// took from elsewhere keeps its own licence.
func (m module) noticeFiles() ([]string, error) {
	var files []string
	seen := map[string]bool{}
	for _, folder := range m.packages {
		for ; !seen[folder]; folder = path.Dir(folder) {
			seen[folder] = true
			entries, err := fs.ReadDir(m.fsys, folder)
			if err != nil {
				return nil, err
			}
			for _, entry := range entries {
				if !entry.IsDir() && noticeName.MatchString(entry.Name()) {
					files = append(files, path.Join(folder, entry.Name()))
				}
			}
		}
	}
	slices.Sort(files)
	return files, nil
}
