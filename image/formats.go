package image

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/imglint/imglint/image/internal/sparse"
	"github.com/imglint/imglint/image/internal/vfs"
)

// formats lists every format, in the order of detection.
var formats = slices.Concat(containers, fileSystems)

var containers = []format{
	{name: "sparse", detect: sparse.Detect, decode: direct(sparse.Open)},
}

// A format is one layer of an input. It sets exactly one of decode, unpack and mount.
type format struct {
	name string
	// detect looks at the first headSize bytes of a file, or at all of a shorter one.
	detect func(head []byte) bool
	// decode opens an encoding of a single file, such as a sparse image.
	decode func(*loader, *io.SectionReader) (*io.SectionReader, error)
	// unpack opens a container as a folder, which is then searched like one on the host. A
	// container of partitions names its members like "system.img".
	unpack func(*loader, *io.SectionReader) (vfs.Inode, error)
	// mount opens a file system.
	mount func(*loader, *io.SectionReader) (vfs.Volume, error)
}

// direct adapts a format that needs nothing from the loader: no options, context or cleaning up.
func direct[T any](open func(*io.SectionReader) (T, error)) func(*loader, *io.SectionReader) (T, error) {
	return func(_ *loader, r *io.SectionReader) (T, error) { return open(r) }
}

const (
	headSize = 8192
	// maxLayers bounds how deep formats nest. A factory zip of sparse super images has five.
	maxLayers = 12
)

var (
	errUnknownFormat = errors.New("not an image in a known format")
	errBlank         = errors.New("empty or unformatted")
)

// A source is a file or folder, with the formats that were opened on the way to it.
type source struct {
	node   *vfs.Node
	layers []string
}

func (s source) at(node *vfs.Node) source { return source{node, s.layers} }

// contents is a source after all its encodings were opened: a tree, a file system or a container.
type contents struct {
	source
	labels      []string
	isContainer bool
}

func (c contents) format() string { return strings.Join(c.layers, " ") }

// openSource opens the layers of src down to a folder.
func (l *loader) openSource(src source) (contents, error) {
	if src.node.IsDir() {
		return contents{source: source{src.node, slices.Concat(src.layers, []string{"tree"})}}, nil
	}
	file, err := src.node.Open()
	if err != nil {
		return contents{}, err
	}
	l.closers = append(l.closers, file)
	opened, err := l.openLayers(src.node.Source(), file.SectionReader, src.layers)
	if err != nil {
		return contents{}, fmt.Errorf("%s: %w", src.node.Source(), err)
	}
	return opened, nil
}

func (l *loader) openLayers(name string, data *io.SectionReader, layers []string) (contents, error) {
	if err := l.ctx.Err(); err != nil {
		return contents{}, err
	}
	if len(layers) >= maxLayers {
		return contents{}, fmt.Errorf("formats are nested more than %d deep", maxLayers)
	}
	f, err := l.detect(data)
	if err != nil {
		return contents{}, err
	}
	layers = slices.Concat(layers, []string{f.name})
	var volume vfs.Volume
	switch {
	case f.decode != nil:
		if data, err = f.decode(l, data); err == nil {
			return l.openLayers(name, data, layers)
		}
	case f.unpack != nil:
		volume.Root, err = f.unpack(l, data)
	default:
		volume, err = f.mount(l, data)
	}
	if err != nil {
		return contents{}, fmt.Errorf("%s: %w", f.name, err)
	}
	return contents{source{vfs.Mount(name, volume.Root), layers}, volume.Labels, f.unpack != nil}, nil
}

func (l *loader) detect(data *io.SectionReader) (format, error) {
	head := make([]byte, headSize)
	n, err := data.ReadAt(head, 0)
	if err != nil && err != io.EOF {
		return format{}, err
	}
	head = head[:n]
	var names []string
	for _, f := range l.formats {
		if f.detect(head) {
			return f, nil
		}
		names = append(names, f.name)
	}
	if !slices.ContainsFunc(head, func(b byte) bool { return b != 0 }) {
		return format{}, fmt.Errorf("%w (%d bytes)", errBlank, data.Size())
	}
	return format{}, fmt.Errorf("%w (%s); it may be damaged or encrypted", errUnknownFormat, strings.Join(names, ", "))
}

// unrecognized reports whether err says that a file is no image at all, rather than a bad one.
func unrecognized(err error) bool {
	return errors.Is(err, errUnknownFormat) || errors.Is(err, errBlank)
}
