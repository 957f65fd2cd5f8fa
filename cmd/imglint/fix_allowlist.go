package main

import (
	"bytes"
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"path"
	"slices"
	"strings"

	"github.com/imglint/imglint/engine"
	"github.com/imglint/imglint/internal/textfile"
)

const (
	allowTag = "permission"
	denyTag  = "deny-permission"

	maxAllowlistSize = 16 << 20
)

// request is a package's request for a permission.
type request struct{ pkg, permission string }

// answers maps requests to allowTag or denyTag.
type answers map[request]string

func (a answers) set(r request, deny bool) {
	if deny {
		a[r] = denyTag
	} else if a[r] == "" { // given both, Android denies
		a[r] = allowTag
	}
}

// allowlistFix is the file that one partition needs.
type allowlistFix struct {
	partition    string
	deviceFolder string
	missing      answers
	shipped      answers // in the firmware's file of the same name, which this one will replace
}

func (f *allowlistFix) fileName() string {
	return "privapp-permissions-imglint-" + f.partition + ".xml"
}

// planFixes returns a fix for each partition that lacks entries, by name.
func planFixes(device *engine.Device, deny bool) []*allowlistFix {
	byPartition := map[string]*allowlistFix{}
	for _, p := range device.Packages {
		for _, g := range p.Grants {
			if g.Allowlist != engine.AllowlistLacks || !g.Requested {
				continue
			}
			if byPartition[p.AllowlistName] == nil {
				byPartition[p.AllowlistName] = &allowlistFix{p.AllowlistName, p.AllowlistFolder, answers{}, answers{}}
			}
			byPartition[p.AllowlistName].missing.set(request{p.Name, g.Permission}, deny)
		}
	}
	for _, e := range device.Allowlist {
		if f := byPartition[e.List]; f != nil && path.Base(e.Source.Path) == f.fileName() {
			f.shipped.set(request{e.Package, e.Permission}, e.Deny)
		}
	}
	return slices.SortedFunc(maps.Values(byPartition), func(a, b *allowlistFix) int { return strings.Compare(a.partition, b.partition) })
}

// render returns the file, with the entries of an earlier one kept. Where they
// differ, the later decision wins.
func (f *allowlistFix) render(earlier answers) []byte {
	all := maps.Clone(f.shipped)
	maps.Copy(all, earlier)
	maps.Copy(all, f.missing)
	requests := slices.SortedFunc(maps.Keys(all), func(a, b request) int {
		return cmp.Or(strings.Compare(a.pkg, b.pkg), strings.Compare(a.permission, b.permission))
	})
	out := bytes.NewBufferString(xml.Header + "<!-- Written by imglint fix. A later run keeps the entries, but not comments. -->\n<permissions>\n")
	for i, r := range requests {
		if i == 0 || requests[i-1].pkg != r.pkg {
			fmt.Fprintf(out, "    <privapp-permissions package=\"%s\">\n", escapeXML(r.pkg))
		}
		fmt.Fprintf(out, "        <%s name=\"%s\"/>\n", all[r], escapeXML(r.permission))
		if i == len(requests)-1 || requests[i+1].pkg != r.pkg {
			out.WriteString("    </privapp-permissions>\n")
		}
	}
	out.WriteString("</permissions>\n")
	return out.Bytes()
}

func escapeXML(text string) string {
	var escaped strings.Builder
	_ = xml.EscapeText(&escaped, []byte(text)) // a Builder cannot fail
	return escaped.String()
}

// xmlElement is any element of an allowlist file.
type xmlElement struct {
	XMLName  xml.Name
	Package  string       `xml:"package,attr"`
	Name     string       `xml:"name,attr"`
	Children []xmlElement `xml:",any"`
}

// readAllowlistFile returns the entries of a file, if there is one. It refuses
// a file that holds anything that writing it again would lose.
func readAllowlistFile(name string) (answers, error) {
	text, err := textfile.Read(name, maxAllowlistSize)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	entries, err := parseAllowlist(text)
	if err != nil {
		return nil, fmt.Errorf("%s: cannot keep what it holds: %w; mend or move the file", name, err)
	}
	return entries, nil
}

func parseAllowlist(text string) (answers, error) {
	decoder := xml.NewDecoder(strings.NewReader(text))
	decoder.CharsetReader = func(_ string, decoded io.Reader) (io.Reader, error) { return decoded, nil }
	entries := answers{}
	for {
		var root xmlElement
		if err := decoder.Decode(&root); errors.Is(err, io.EOF) {
			return entries, nil
		} else if err != nil {
			return nil, err
		}
		if tag := root.XMLName.Local; tag != "permissions" && tag != "config" {
			return nil, fmt.Errorf("unexpected <%s>", tag)
		}
		for _, block := range root.Children {
			if err := entries.addBlock(block); err != nil {
				return nil, err
			}
		}
	}
}

func (a answers) addBlock(block xmlElement) error {
	if block.XMLName.Local != "privapp-permissions" {
		return fmt.Errorf("unexpected <%s>", block.XMLName.Local)
	}
	for _, entry := range block.Children {
		tag := entry.XMLName.Local
		if tag != allowTag && tag != denyTag {
			return fmt.Errorf("unexpected <%s>", tag)
		}
		a.set(request{block.Package, entry.Name}, tag == denyTag)
	}
	return nil
}
