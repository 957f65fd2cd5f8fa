package settings

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/imglint/imglint/engine/internal/abx"
	"github.com/imglint/imglint/engine/internal/kxml"
)

// A document is one state file, as far as it could be parsed.
type document struct {
	path  string        // as on the device
	root  *kxml.Element // nil if there is none
	fault *kxml.SyntaxError
	// trailing is a fault after the root's end tag, where most readers have stopped.
	trailing *kxml.SyntaxError
}

func (d *document) at(e *kxml.Element) Source { return Source{d.path, e.Line} }

// elements returns the children of the root.
func (d *document) elements() []*kxml.Element {
	if d == nil || d.root == nil {
		return nil
	}
	return d.root.Children
}

// open parses the first of the files that exists, in the form that its content shows. It returns nil if none does.
func (r *reader) open(files ...string) *document {
	for _, file := range files {
		path := "/data/" + file
		if data, ok := r.device.ReadFile(path); ok {
			return r.parse(path, data)
		}
	}
	return nil
}

func (r *reader) parse(path string, data []byte) *document {
	d := &document{path: path}
	parse := kxml.ParseDetect
	if abx.Is(data) {
		if !r.readsBinary {
			d.fault = &kxml.SyntaxError{Message: "the file is binary XML from a later release"}
			return d
		}
		parse = abx.Parse
	}
	roots, err := parse(data)
	if len(roots) > 0 {
		d.root = roots[0]
	}
	syntax, isSyntax := errors.AsType[*kxml.SyntaxError](err)
	switch {
	case d.root != nil && d.root.Closed:
		d.trailing = syntax
	case isSyntax:
		d.fault = syntax
	case err != nil:
		r.device.Fail(path, err)
	case d.root != nil:
		r.problemf(Source{Path: path}, "the file ends before </%s>; Android does not notice, and loses the rest", d.root.Name)
	}
	return d
}

// openSettings opens one of the package manager's own files. It prefers the
// backup that an interrupted write leaves, and makes do with part of a damaged file.
func (r *reader) openSettings(file string) *document {
	copies := []string{strings.TrimSuffix(file, ".xml") + "-backup.xml", file}
	if r.hasReserveCopies {
		copies = append(copies, file+reserveSuffix)
	}
	d := r.open(copies...)
	if d == nil {
		return nil
	}
	if d.fault == nil {
		if d.root == nil {
			r.problemf(Source{Path: d.path}, "the file has no root element")
		}
		return d
	}
	if d.fault.Unchecked != "" {
		r.fatal(d.faultSource(), d.fault.Message, "java.lang.RuntimeException: "+d.fault.Unchecked)
		return d
	}
	if r.hasReserveCopies && d.path == "/data/"+file {
		if reserve := r.open(file + reserveSuffix); reserve != nil && reserve.fault == nil {
			return r.fallBack(d, reserve)
		}
	}
	r.problemf(d.faultSource(), "%s, so Android loses the rest of the file", d.fault.Message)
	return d
}

// A moduleFile is a file that Android reads whole or not at all.
type moduleFile struct {
	name    string
	failure string                  // how the exception's message begins
	check   func(d *document) error // what Android demands beyond the syntax
}

// openModuleFile opens f, or its reserve copy if f is damaged. It returns nil if
// there is no such file, and an empty document if the boot stops at it.
func (r *reader) openModuleFile(f moduleFile) *document {
	open := func(name string) *document {
		d := r.open(name+".bak", name)
		if d != nil && d.fault == nil {
			if err := f.check(d); err != nil {
				d.fault = &kxml.SyntaxError{Message: err.Error()}
			}
		}
		return d
	}
	d := open(f.name)
	if d == nil || d.fault == nil {
		return d
	}
	// The module is updated apart from the platform, so only the copy's presence shows that it keeps one.
	if reserve := open(f.name + reserveSuffix); reserve != nil && reserve.fault == nil {
		return r.fallBack(d, reserve)
	}
	r.fatal(d.faultSource(), d.fault.Message, "java.lang.IllegalStateException: "+f.failure+"/data/"+f.name)
	return &document{path: d.path}
}

func (r *reader) fallBack(damaged, reserve *document) *document {
	r.problemf(damaged.faultSource(), "%s, so Android reads %s instead", damaged.fault.Message, reserve.path)
	return reserve
}

func (d *document) faultSource() Source { return Source{d.path, d.fault.Line} }

// requireRoot is the check of a file that must have the named root element.
func (d *document) requireRoot(name string) error {
	if d.root == nil || d.root.Name != name {
		return fmt.Errorf("the file has no <%s> element", name)
	}
	return nil
}

// requireNumber checks an attribute that Android parses without a default.
func requireNumber(e *kxml.Element, name string, base int) error {
	if _, err := strconv.ParseInt(e.Attr(name), base, 32); err != nil {
		return fmt.Errorf("the %s of <%s> is %q, not a number", name, e.Name, e.Attr(name))
	}
	return nil
}

// number returns a 32-bit attribute, or 0 if it is missing or no number.
func number(e *kxml.Element, name string, base int) int {
	n, err := strconv.ParseInt(e.Attr(name), base, 32)
	if err != nil {
		return 0
	}
	return int(n)
}

func boolean(e *kxml.Element, name string, missing bool) bool {
	value, ok := e.LookupAttr(name)
	if !ok {
		return missing
	}
	return strings.EqualFold(value, "true")
}

// named returns those of the elements that have the given tag.
func named(elements []*kxml.Element, tag string) []*kxml.Element {
	var found []*kxml.Element
	for _, e := range elements {
		if e.Name == tag {
			found = append(found, e)
		}
	}
	return found
}

// namesOf returns the name attribute of each child with the given tag.
func namesOf(parent *kxml.Element, tag string) []string {
	var names []string
	for _, e := range named(parent.Children, tag) {
		names = append(names, e.Attr("name"))
	}
	return names
}
