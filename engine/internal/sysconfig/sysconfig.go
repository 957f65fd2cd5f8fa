// Package sysconfig reads etc/sysconfig and etc/permissions as Android's
// SystemConfig does, down to how it skips or half-reads a bad file.
package sysconfig

import (
	"bytes"
	"errors"
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/imglint/imglint/engine/internal/aconfig"
	"github.com/imglint/imglint/engine/internal/aid"
	"github.com/imglint/imglint/engine/internal/kxml"
	"github.com/imglint/imglint/engine/internal/props"
	"github.com/imglint/imglint/engine/internal/release"
	"github.com/imglint/imglint/engine/internal/rootfs"
)

// Config is the system configuration.
type Config struct {
	Features    map[string]bool
	Libraries   map[string]Library
	GlobalGIDs  []int
	Permissions map[string]Permission
	Assigned    []Assignment
	Splits      []Split
	SharedUsers map[string]int // those that the OEM adds
	// Components holds the enabled state that overrides a manifest's, by package and class.
	Components map[[2]string]bool

	Privileged, OEM, Signature Allowlist
	// SharedUIDAllowed maps a package outside the image to the system shared user that it may join.
	SharedUIDAllowed map[string]string
	References       []Reference

	Problems []Problem
	Fatal    []Fatal
}

// Place is a line of a file.
type Place struct {
	Path string
	Line int
}

// A Library is a shared library that a file provides.
type Library struct {
	File string
	Place
}

// A Permission gives its holders supplementary groups.
type Permission struct {
	GIDs []int
	Place
}

// An Assignment gives a permission to a UID that has no package.
type Assignment struct {
	Permission string
	UID        int
	Place
}

// A Split makes a request for From imply requests for Into, below a target level.
type Split struct {
	From        string
	Into        []string
	BelowTarget int
	Place
}

// A Reference is a tag that gives a package a role or an exemption.
type Reference struct {
	Tag, Package string
	Place
}

// A Problem is a file, or a part of one, that has no effect.
type Problem struct {
	Cause   Cause
	Message string
	Place
}

// Cause classifies a [Problem].
type Cause string

// The causes of a problem.
const (
	Syntax      Cause = "syntax"
	RootElement Cause = "root-element"
	Suffix      Cause = "suffix"
	Subfolder   Cause = "subfolder"
	Partition   Cause = "partition"
	LibraryFile Cause = "library-file"
)

// Fatal is an exception that nothing catches.
type Fatal struct {
	Exception, Hint string
	Place
}

// Device is what reading the configuration depends on.
type Device struct {
	Root       *rootfs.Root
	Release    *release.Release
	Properties *props.Set
	IDs        aid.Table
	Flags      aconfig.Flags
	Apexes     []string // the names of the active modules
}

// Read reads the configuration of every partition and APEX.
func Read(device Device) *Config {
	r := &reader{Device: device, singles: map[string]string{}, Config: &Config{
		Features: map[string]bool{}, Libraries: map[string]Library{}, Permissions: map[string]Permission{},
		SharedUsers: map[string]int{}, Components: map[[2]string]bool{}, SharedUIDAllowed: map[string]string{},
	}}
	for _, partition := range device.Release.ConfigPartitions {
		r.readPartition(partition)
	}
	if device.Release.ApexConfig != 0 {
		for _, module := range device.Apexes {
			r.readApex(module)
		}
	}
	r.Features["android.hardware.ram.low"] = r.lowRAM()
	r.Features["android.hardware.ram.normal"] = !r.lowRAM()
	for _, name := range r.unavailable {
		delete(r.Features, name)
	}
	return r.Config
}

type reader struct {
	Device
	*Config
	unavailable []string
	singles     map[string]string // values that may be given only once
}

// An origin is where a file comes from, which decides what it may declare.
type origin struct {
	partition string
	list      string
	tags      release.Tags
}

func (r *reader) lowRAM() bool { return r.Properties.Get("ro.config.low_ram") == "true" }

func (r *reader) readPartition(p release.ConfigPartition) {
	from := origin{p.Name, p.Name, p.Tags}
	if p.Name == "odm" {
		from.list = "vendor"
	}
	if r.Properties.Int("ro.product.first_api_level", 0) <= p.LegacyUpTo {
		from.tags |= p.LegacyTags
	}
	etc := path.Join(r.Root.Canonical("/"+p.Name), "etc")
	r.readFolder(etc+"/sysconfig", from)
	r.readFolder(etc+"/permissions", from)
	if sku := r.Properties.Get(p.SKUProperty); sku != "" {
		r.readFolder(etc+"/sysconfig/sku_"+sku, from)
		r.readFolder(etc+"/permissions/sku_"+sku, from)
	}
}

func (r *reader) readApex(module string) {
	from := origin{"an APEX", ApexList(module), r.Release.ApexConfig}
	if r.Release.ApexListNeedsUpdates && !r.Properties.Bool("ro.apex.updatable") {
		from.list = "system"
	}
	r.readFolder("/apex/"+module+"/etc/permissions", from)
}

func (r *reader) readFolder(folder string, from origin) {
	platform := ""
	for _, entry := range r.Root.List(folder) {
		switch {
		case entry.IsDir && strings.HasPrefix(entry.Name, "sku_"):
		case entry.IsDir:
			for _, file := range r.Root.Walk(entry.Path) {
				r.reportUnread(file.Path, Subfolder, "Android does not look into subfolders of "+folder)
			}
		case strings.HasSuffix(entry.Path, "etc/permissions/platform.xml"):
			platform = entry.Path
		case strings.HasSuffix(entry.Name, ".xml"):
			r.readFile(entry.Path, from)
		default:
			r.reportUnread(entry.Path, Suffix, `Android reads only files whose names end in ".xml"`)
		}
	}
	if platform != "" {
		r.readFile(platform, from)
	}
}

// reportUnread reports a file that Android does not open, if it was meant as configuration.
func (r *reader) reportUnread(file string, cause Cause, message string) {
	data, _ := r.Root.ReadFile(file)
	if roots, _ := kxml.ParseDetect(data); len(roots) > 0 && isConfigRoot(roots[0]) {
		r.problem(cause, Place{Path: file}, message)
	}
}

func isConfigRoot(e *kxml.Element) bool { return e.Name == "permissions" || e.Name == "config" }

func (r *reader) readFile(file string, from origin) {
	data, _ := r.Root.ReadFile(file)
	roots, err := kxml.Parse(data)
	if len(roots) > 0 && !isConfigRoot(roots[0]) {
		r.reportForeignRoot(file, roots[0])
		return
	}
	if len(roots) > 0 {
		// The loop over tags knows no depth, so a second root counts as one more tag.
		f := &fileReader{reader: r, origin: from, path: file, broken: err != nil}
		f.readTags(slices.Concat(roots[0].Children, roots[1:]))
		if len(roots) > 1 && isConfigRoot(roots[1]) {
			r.problem(RootElement, Place{file, roots[1].Line}, "Android skips a second root element with all that it holds")
		}
	}
	if err != nil {
		r.reportParseError(file, data, len(roots) > 0, err)
	}
}

// reportForeignRoot reports a file with an unknown root, unless it is plainly some other program's.
func (r *reader) reportForeignRoot(file string, root *kxml.Element) {
	isKnown := func(e *kxml.Element) bool { return tags[e.Name].group != 0 && len(e.Attrs) > 0 }
	if isKnown(root) || slices.ContainsFunc(root.Children, isKnown) {
		r.problem(RootElement, Place{file, root.Line},
			fmt.Sprintf("the root element is <%s>, and Android reads only <permissions> and <config>", root.Name))
	}
}

func (r *reader) reportParseError(file string, data []byte, partlyRead bool, err error) {
	syntax, ok := errors.AsType[*kxml.SyntaxError](err)
	switch {
	case !ok:
		r.Root.Fail(file, err)
	case syntax.Unchecked != "":
		r.Fatal = append(r.Fatal, Fatal{"java.lang.RuntimeException: " + syntax.Unchecked,
			"Declare the prefix with xmlns, or remove it.", Place{file, syntax.Line}})
	case partlyRead:
		r.problem(Syntax, Place{file, syntax.Line}, syntax.Message+", so Android loses the rest of the file")
	case bytes.ContainsRune(data, '<'):
		r.problem(Syntax, Place{file, syntax.Line}, syntax.Message+", so Android ignores the file")
	}
}

func (r *reader) problem(cause Cause, at Place, message string) {
	r.Problems = append(r.Problems, Problem{cause, message, at})
}
