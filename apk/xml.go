package apk

import (
	"cmp"
	"fmt"

	"github.com/imglint/imglint/apk/internal/arsc"
	"github.com/imglint/imglint/apk/internal/binxml"
	"github.com/imglint/imglint/apk/internal/res"
)

// maxXMLSize is about ten times the size of the largest real manifests.
const maxXMLSize = 16 << 20

// Element is an element of a binary XML file.
type Element struct {
	Name       string
	Attributes map[string]string // by local name, with references resolved
	Text       string            // what lies directly inside the element
	Children   []*Element
}

// XML parses a binary XML entry and returns its root. A reference that leads
// to no single value reads as "@" and its ID in decimal.
func (f *File) XML(entry string, p Platform) (*Element, error) {
	x, err := f.openXML(entry, p)
	if err != nil {
		return nil, err
	}
	root := x.tree(x.root)
	if err := x.failure(); err != nil {
		return nil, err
	}
	return root, nil
}

// xmlFile reads the values in a binary XML entry. After a failure its methods
// return defaults, so that callers need ask for the failure only once.
type xmlFile struct {
	resolver
	apk      *File
	entry    string
	document *binxml.Document
	root     *binxml.Element
	err      error
}

func (f *File) openXML(entry string, p Platform) (*xmlFile, error) {
	data, err := f.readUpTo(entry, maxXMLSize)
	if err != nil {
		return nil, err
	}
	document, err := binxml.Parse(data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", entry, err)
	}
	if document.Root == nil {
		return nil, fmt.Errorf("%s: No start tag found", entry)
	}
	if p.Resources != nil {
		for i, id := range document.IDs {
			document.IDs[i] = uint32(p.Resources.table.Finalize(arsc.ID(id)))
		}
	}
	rv := resolver{platform: p, minFit: arsc.AnyDensity}
	return &xmlFile{resolver: rv, apk: f, entry: entry, document: document, root: document.Root}, nil
}

// fail records err unless an earlier failure is known.
func (x *xmlFile) fail(err error) {
	if x.err == nil {
		x.err = err
	}
}

// failure puts the document's own error first, since any other may follow from it.
func (x *xmlFile) failure() error {
	if err := cmp.Or(x.document.Err(), x.err); err != nil {
		return fmt.Errorf("%s: %w", x.entry, err)
	}
	return nil
}

// evaluate resolves v, and opens the APK's table only if v points into it.
func (x *xmlFile) evaluate(v res.Value) resolved {
	if x.err != nil {
		return resolved{}
	}
	var own *Resources
	if v.IsReference() && !v.IsNull() && (arsc.ID(v.Data).Package() != frameworkPackage || x.platform.Resources == nil) {
		if own, x.err = x.apk.Resources(); x.err != nil {
			return resolved{}
		}
	}
	r, err := x.resolve(own, v)
	x.fail(err)
	return r
}

// named reads an attribute as XmlPullParser.getAttributeValue does: by name,
// preferring its source text, and resolving nothing.
func (x *xmlFile) named(e *binxml.Element, namespace, name string) (string, bool) {
	a, ok := e.ByName(namespace, name)
	if !ok || x.err != nil {
		return "", false
	}
	text, ok := a.Raw()
	if !ok {
		v := a.Value()
		text, ok = v.String(), v.Type != res.Null
	}
	x.fail(x.spend(text))
	return text, ok
}

func (x *xmlFile) tree(e *binxml.Element) *Element {
	element := &Element{Name: e.Name, Text: e.Text(), Attributes: map[string]string{}}
	for a := range e.Attributes() {
		if _, repeated := element.Attributes[a.Name()]; repeated {
			continue
		}
		text, ok := a.Raw()
		if v := a.Value(); !ok || v.IsReference() {
			text = x.evaluate(v).String()
		}
		element.Attributes[a.Name()] = text
	}
	for _, child := range e.Children {
		element.Children = append(element.Children, x.tree(child))
	}
	return element
}
