//go:build linux

package main

import (
	"archive/zip"
	"bytes"
	"fmt"
	"io"
	"path"
	"path/filepath"
	"strings"
)

// writeTenfold writes sparse ext4 images of the firmware with ten times the packages.
func (w workspace) writeTenfold(out string) error {
	apps, err := plan()
	if err != nil {
		return err
	}
	tree := w.path(scratchFolder, treeFolder)
	if err := tool("cp", "--recursive", "--link", w.path(treeFolder), tree); err != nil {
		return err
	}
	// The framework and the required apps exist once, so other apps are copied in their place.
	var originals []*app
	for _, a := range apps {
		if a.duty == "" {
			originals = append(originals, a)
		}
	}
	var copies []*app
	sources := map[*app]*app{}
	for n := range 9 * (len(apps) + 1) {
		original := originals[n%len(originals)]
		duplicate := original.renamed(1 + n/len(originals))
		copies, sources[duplicate] = append(copies, duplicate), original
	}
	err = onAllCores(copies, func(a *app) error {
		return repack(filepath.Join(tree, a.path), filepath.Join(tree, sources[a].path), a.copyEntries)
	})
	if err != nil {
		return err
	}
	if err := w.sign(tree, copies); err != nil {
		return err
	}
	files := textFiles{}
	files.addAllowlists(copies, "-copies")
	if err := files.write(tree); err != nil {
		return err
	}
	return writeExt4(out, tree)
}

// renamed returns the plan for a copy, whose name has the length of the original's.
func (a *app) renamed(generation int) *app {
	duplicate := *a
	duplicate.pkg = strings.Replace(a.pkg, "copy0", fmt.Sprintf("copy%x", generation), 1)
	duplicate.path = path.Join(fmt.Sprintf("%s_%d", path.Dir(a.path), generation), path.Base(a.path))
	return &duplicate
}

// copyEntries keeps every entry, but empties those that a boot never opens: in full they would take 20 GB.
func (a *app) copyEntries(to *zip.Writer, from []*zip.File) error {
	for _, entry := range from {
		var err error
		switch folder := path.Dir(entry.Name); {
		case entry.Name == "AndroidManifest.xml":
			err = a.copyManifest(to, entry)
		case entry.Name == "resources.arsc" || folder == "res/xml":
			err = to.Copy(entry)
		case folder != "META-INF":
			err = store(to, entry.Name, nil)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// copyManifest renames the package, and with it the components, permissions and authorities.
func (a *app) copyManifest(to *zip.Writer, entry *zip.File) error {
	source, err := entry.Open()
	if err != nil {
		return err
	}
	defer source.Close()
	manifest, err := io.ReadAll(source)
	if err != nil {
		return err
	}
	target, err := to.Create(entry.Name)
	if err != nil {
		return err
	}
	_, err = target.Write(bytes.ReplaceAll(manifest, wide(packagePrefix), wide(a.pkg[:len(packagePrefix)])))
	return err
}

// wide encodes ASCII text as UTF-16.
func wide(text string) []byte {
	var encoded []byte
	for _, c := range []byte(text) {
		encoded = append(encoded, c, 0)
	}
	return encoded
}
