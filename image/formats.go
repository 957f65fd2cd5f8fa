package image

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/imglint/imglint/image/internal/archive"
	"github.com/imglint/imglint/image/internal/gpt"
	"github.com/imglint/imglint/image/internal/payload"
	"github.com/imglint/imglint/image/internal/sparse"
	"github.com/imglint/imglint/image/internal/spool"
	"github.com/imglint/imglint/image/internal/super"
	"github.com/imglint/imglint/image/internal/vfs"
)

// formats lists every format, in the order of detection.
var formats = slices.Concat(containers, compressions, fileSystems)

var containers = []format{
	{name: "sparse", detect: sparse.Detect, decode: direct(sparse.Open)},
	{name: "zip", detect: archive.DetectZip, unpack: spooling(archive.OpenZip)},
	{name: "tar", detect: archive.DetectTar, unpack: spooling(archive.OpenTar)},
	{name: "payload", detect: payload.Detect, unpack: spooling(payload.Open)},
	{name: "gpt", detect: gpt.Detect, unpack: direct(openDisk)},
	{name: "super", detect: super.Detect, unpack: (*loader).openSuper},
}

// A format is one layer of an input. It sets exactly one of decode, unpack and mount.
type format struct {
	name string
	// detect looks at the first headSize bytes of a file, or at all of a shorter one.
	detect func(head []byte) bool
	// guess stands in for detect in a format without a signature. It is tried after all others.
	guess func(*loader, *io.SectionReader) bool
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

// spooling adapts a container whose members may be streams.
func spooling(open func(*io.SectionReader, *spool.Spooler) (vfs.Inode, error)) func(*loader, *io.SectionReader) (vfs.Inode, error) {
	return func(l *loader, r *io.SectionReader) (vfs.Inode, error) { return open(r, l.spooler) }
}

func (l *loader) openSuper(r *io.SectionReader) (vfs.Inode, error) { return super.Open(r, l.slot, nil) }

const (
	headSize = 8192
	// maxLayers bounds how deep formats nest. A Samsung download has six.
	maxLayers = 12
	// maxOpened bounds the files that are opened in search of partitions. A download has up to 200.
	maxOpened = 2000
)

var (
	errUnknownFormat = errors.New("not an image in a known format")
	errBlank         = errors.New("empty or unformatted")
	errTooManyFiles  = fmt.Errorf("the inputs hold more than the limit of %d images and archives", maxOpened)
)

// A source is a file or folder, with the formats that were opened on the way to it.
type source struct {
	node   *vfs.Node
	layers []string
	// pieces are all the files of an image that comes in several. The first is node.
	pieces []piece
}

func (s source) at(node *vfs.Node) source { return source{node: node, layers: s.layers} }

// within returns the source with a further layer.
func (s source) within(layer string) source {
	return source{node: s.node, layers: slices.Concat(s.layers, []string{layer})}
}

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
		return contents{source: src.within("tree")}, nil
	}
	if l.opened++; l.opened > maxOpened {
		return contents{}, blame(src.node, errTooManyFiles)
	}
	l.opening = src.node.Name()
	open, before := l.openFile, len(l.closers)
	if src.pieces != nil {
		open = l.openPieces
	}
	opened, err := open(src)
	if err == nil {
		err = verify(l.closers[before:])
	}
	if err != nil {
		err = errors.Join(err, closeAll(l.closers[before:]))
		l.closers = l.closers[:before]
		return contents{}, blame(src.node, err)
	}
	return opened, nil
}

// blame names the node in err, unless err came from reading it and so does already.
func blame(node *vfs.Node, err error) error {
	if strings.Contains(err.Error(), node.Source()+": ") {
		return err
	}
	return fmt.Errorf("%s: %w", node.Source(), err)
}

// verify reads to their checksums those files that are compressed members of an archive. Damage
// anywhere in such a stream can spoil the parts that get read.
func verify(closers []io.Closer) error {
	for _, closer := range closers {
		if file, ok := closer.(*vfs.File); ok {
			if err := file.Verify(); err != nil {
				return err
			}
		}
	}
	return nil
}

// read opens a file until the firmware is closed.
func (l *loader) read(node *vfs.Node) (*io.SectionReader, error) {
	file, err := node.Open()
	if err != nil {
		return nil, err
	}
	l.closers = append(l.closers, file)
	return file.SectionReader, nil
}

func (l *loader) openFile(src source) (contents, error) {
	data, err := l.read(src.node)
	if err != nil {
		return contents{}, err
	}
	opened, err := l.openLayers(src, data)
	if errors.Is(err, errUnknownFormat) {
		err = cmp.Or(refuseForeign(src.node.Name(), data), err)
	}
	return opened, err
}

// openLayers opens data, which is what src holds within its layers.
func (l *loader) openLayers(src source, data *io.SectionReader) (contents, error) {
	if err := l.ctx.Err(); err != nil {
		return contents{}, err
	}
	if len(src.layers) >= maxLayers {
		return contents{}, fmt.Errorf("formats are nested more than %d deep", maxLayers)
	}
	f, err := l.detect(data)
	if err != nil {
		return contents{}, err
	}
	src = src.within(f.name)
	var volume vfs.Volume
	switch {
	case f.decode != nil:
		if data, err = f.decode(l, data); err == nil {
			return l.openLayers(src, data)
		}
	case f.unpack != nil:
		volume.Root, err = f.unpack(l, data)
	default:
		volume, err = f.mount(l, data)
	}
	if err != nil {
		return contents{}, fmt.Errorf("%s: %w", f.name, err)
	}
	return contents{src.at(vfs.Mount(src.node.Source(), volume.Root)), volume.Labels, f.unpack != nil}, nil
}

func (l *loader) detect(data *io.SectionReader) (format, error) {
	head, err := readHead(data)
	if err != nil {
		return format{}, err
	}
	if i := l.indexBySignature(head); i >= 0 {
		return l.formats[i], nil
	}
	if isBlank(head) {
		return format{}, errBlank
	}
	if i := slices.IndexFunc(l.formats, func(f format) bool { return f.guess != nil && f.guess(l, data) }); i >= 0 {
		return l.formats[i], nil
	}
	return format{}, fmt.Errorf("%w; it may be damaged or encrypted", errUnknownFormat)
}

func (l *loader) indexBySignature(head []byte) int {
	return slices.IndexFunc(l.formats, func(f format) bool { return f.detect != nil && f.detect(head) })
}

func readHead(data io.ReaderAt) ([]byte, error) {
	head := make([]byte, headSize)
	n, err := data.ReadAt(head, 0)
	if err != nil && err != io.EOF {
		return nil, err
	}
	return head[:n], nil
}

// isBlank reports whether head is all zeros, or all ones as erased flash memory is.
func isBlank(head []byte) bool {
	return bytes.Count(head, []byte{0}) == len(head) || bytes.Count(head, []byte{0xFF}) == len(head)
}

// unrecognized reports whether err says that a file is no image at all, rather than a bad one.
func unrecognized(err error) bool {
	return errors.Is(err, errUnknownFormat) || errors.Is(err, errBlank)
}
