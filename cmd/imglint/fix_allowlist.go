package main

import (
	"encoding/xml"
	"errors"
	"fmt"
	"html"
	"io"
	"io/fs"
	"slices"
	"strings"

	"github.com/imglint/imglint/internal/textfile"
)

const (
	maxAllowlistSize = 16 << 20
	emptyAllowlist   = xml.Header + "<!-- Written by imglint fix. A later run adds to this file and keeps any edits. -->\n<permissions>\n</permissions>\n"
)

// request is a package's request for a permission.
type request struct{ pkg, permission string }

type allowlistEntry struct {
	request
	deny bool
}

// allowlistFile is an XML file to add entries to. All its text is kept.
type allowlistFile struct {
	head, tail string // before and from the root's end tag
	answered   map[request]bool
}

// readAllowlistFile reads a file, or starts one if there is none.
func readAllowlistFile(name string) (*allowlistFile, error) {
	text, err := textfile.Read(name, maxAllowlistSize)
	if errors.Is(err, fs.ErrNotExist) {
		text = emptyAllowlist
	} else if err != nil {
		return nil, err
	}
	file, err := parseAllowlist(text)
	if err != nil {
		return nil, fmt.Errorf("%s: cannot add to this file: %w; mend or move it", name, err)
	}
	return file, nil
}

func parseAllowlist(text string) (*allowlistFile, error) {
	type named struct {
		Name string `xml:"name,attr"`
	}
	var root struct {
		XMLName xml.Name
		Blocks  []struct {
			Package string  `xml:"package,attr"`
			Allowed []named `xml:"permission"`
			Denied  []named `xml:"deny-permission"`
		} `xml:"privapp-permissions"`
	}
	decoder := xml.NewDecoder(strings.NewReader(text))
	decoder.CharsetReader = func(_ string, decoded io.Reader) (io.Reader, error) { return decoded, nil }
	if err := decoder.Decode(&root); err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	tag := root.XMLName.Local
	end := strings.LastIndex(text[:decoder.InputOffset()], "<")
	if tag != "permissions" && tag != "config" || !strings.HasPrefix(text[end:], "</") {
		return nil, errors.New("it has no <permissions> element with an end tag")
	}
	file := &allowlistFile{text[:end], text[end:], map[request]bool{}}
	for _, block := range root.Blocks {
		for _, entry := range slices.Concat(block.Allowed, block.Denied) {
			file.answered[request{block.Package, entry.Name}] = true
		}
	}
	return file, nil
}

// add appends the entries for requests that the file does not answer yet, and
// counts them. Android merges the blocks of one package.
func (f *allowlistFile) add(entries []allowlistEntry) int {
	entries = slices.DeleteFunc(slices.Clone(entries), func(e allowlistEntry) bool { return f.answered[e.request] })
	var text strings.Builder
	for i, e := range entries {
		if i == 0 || entries[i-1].pkg != e.pkg {
			fmt.Fprintf(&text, "    <privapp-permissions package=\"%s\">\n", html.EscapeString(e.pkg))
		}
		tag := "permission"
		if e.deny {
			tag = "deny-permission"
		}
		fmt.Fprintf(&text, "        <%s name=\"%s\"/>\n", tag, html.EscapeString(e.permission))
		if i == len(entries)-1 || entries[i+1].pkg != e.pkg {
			text.WriteString("    </privapp-permissions>\n")
		}
		f.answered[e.request] = true
	}
	f.head += text.String()
	return len(entries)
}

func (f *allowlistFile) bytes() []byte { return []byte(f.head + f.tail) }
