package image

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/imglint/imglint/image/internal/blockota"
	"github.com/imglint/imglint/image/internal/codec"
	"github.com/imglint/imglint/image/internal/extent"
	"github.com/imglint/imglint/image/internal/sparse"
	"github.com/imglint/imglint/image/internal/super"
	"github.com/imglint/imglint/image/internal/vfs"
)

// A splitting is a way in which one image comes as several files.
type splitting int

const (
	splitSparse   splitting = iota // numbered sparse files
	splitNumbered                  // those, or one file cut into numbered parts
	splitBlockOTA                  // a transfer list and its data
	splitDevices                   // the block devices of a super image
)

// pieceNames capture the name of the whole image, and what sets a piece apart.
var pieceNames = []struct {
	splitting splitting
	pattern   *regexp.Regexp
}{
	{splitSparse, regexp.MustCompile(`^(.+)[._]sparsechunk\.?(\d{1,4})$`)},
	{splitSparse, regexp.MustCompile(`^(super)[._](\d{1,2})(?:\.[[:xdigit:]]+)?\.img$`)},
	{splitNumbered, regexp.MustCompile(`^(.+\.s?img)\.(\d{1,4})$`)},
	{splitBlockOTA, regexp.MustCompile(`^(.+)\.(transfer\.list|patch\.dat|new\.dat(?:\.(?:br|gz|xz|lz4|zst))?)$`)},
	{splitDevices, regexp.MustCompile(`^(super)_([a-z]\w*)\.img$`)},
}

// wholeSuper matches the names of super images that only look like those of block devices.
var wholeSuper = regexp.MustCompile(`^super_(a|b|empty\w*|raw|sparse|sign|verified)\.img$`)

// A piece is one of the files of an image.
type piece struct {
	splitting splitting
	whole     string
	key       string
	node      *vfs.Node
}

func parsePiece(name string) (piece, bool) {
	name = strings.ToLower(name)
	for _, n := range pieceNames {
		if match := n.pattern.FindStringSubmatch(name); match != nil && !wholeSuper.MatchString(name) {
			return piece{splitting: n.splitting, whole: match[1], key: match[2]}, true
		}
	}
	return piece{}, false
}

func (p piece) number() int {
	n, _ := strconv.Atoi(p.key)
	return n
}

// gather returns a source for each of the nodes in dir, except that the pieces of an image share one.
func gather(dir source, nodes []*vfs.Node) []source {
	var sources []source
	index := make(map[piece]int)
	for _, node := range nodes {
		p, ok := parsePiece(node.Name())
		if !ok || !node.IsRegular() {
			sources = append(sources, dir.at(node))
			continue
		}
		image := piece{splitting: p.splitting, whole: p.whole}
		if _, met := index[image]; !met {
			index[image], sources = len(sources), append(sources, dir.at(node))
		}
		p.node = node
		sources[index[image]].pieces = append(sources[index[image]].pieces, p)
	}
	return sources
}

func (l *loader) openPieces(src source) (contents, error) {
	if len(src.pieces) > maxOpened {
		return contents{}, errTooManyFiles
	}
	join, layer := l.joinNumbered, "pieces"
	switch src.pieces[0].splitting {
	case splitDevices:
		return l.openDevices(src)
	case splitBlockOTA:
		join, layer = l.joinBlockOTA, "block-ota"
	}
	data, err := join(src.pieces)
	if err != nil {
		return contents{}, err
	}
	return l.openLayers(src.within(layer), data)
}

// readPiece is read, and also returns the first bytes.
func (l *loader) readPiece(p piece) (data *io.SectionReader, head []byte, err error) {
	if data, err = l.read(p.node); err == nil {
		head, err = readHead(data)
	}
	return data, head, err
}

func (l *loader) joinNumbered(pieces []piece) (*io.SectionReader, error) {
	pieces = slices.SortedStableFunc(slices.Values(pieces), func(a, b piece) int { return cmp.Compare(a.number(), b.number()) })
	first := min(pieces[0].number(), 1)
	var parts []*io.SectionReader
	allSparse := true
	for i, p := range pieces {
		switch {
		case p.number() > first+i:
			return nil, fmt.Errorf("piece number %d is missing; name all the pieces, or their folder", first+i)
		case p.number() < first+i:
			return nil, fmt.Errorf("two pieces have the number %d; name the ones to use", p.number())
		}
		data, head, err := l.readPiece(p)
		if err != nil {
			return nil, err
		}
		if allSparse = allSparse && sparse.Detect(head); !allSparse && p.splitting == splitSparse {
			return nil, fmt.Errorf("%s is not a sparse image; if the pieces are raw, join them as the vendor's flashing tool does", p.node.Name())
		}
		parts = append(parts, data)
	}
	if !allSparse {
		return extent.Concat(parts)
	}
	image, err := sparse.Join(parts)
	if err != nil {
		return nil, err
	}
	if head, err := readHead(image); err == nil && first == 1 && isBlank(head) {
		return nil, errors.New("piece number 0 is missing; name all the pieces, or their folder")
	}
	return image, nil
}

func (l *loader) joinBlockOTA(pieces []piece) (*io.SectionReader, error) {
	find := func(prefix string) int {
		return slices.IndexFunc(pieces, func(p piece) bool { return strings.HasPrefix(p.key, prefix) })
	}
	listAt, dataAt := find("transfer.list"), find("new.dat")
	if listAt < 0 || dataAt < 0 {
		return nil, fmt.Errorf("needs both %s.transfer.list and %[1]s.new.dat; name both, their folder or the OTA's zip", pieces[0].whole)
	}
	text, err := l.read(pieces[listAt].node)
	if err != nil {
		return nil, err
	}
	list, err := blockota.Parse(text)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", pieces[listAt].node.Name(), err)
	}
	data, err := l.readNewData(pieces[dataAt], list.NewSize)
	if err != nil {
		return nil, err
	}
	return list.Image(data)
}

// readNewData goes by the name, since new data may begin with any bytes and brotli has no signature.
func (l *loader) readNewData(p piece, size int64) (*io.SectionReader, error) {
	data, head, err := l.readPiece(p)
	if err == nil {
		err = refuseForeign("", data)
	}
	if err != nil || p.key == "new.dat" {
		return data, err
	}
	c, ok := codecOf(head)
	if !ok || p.key == "new.dat.br" {
		c = codec.Brotli
	}
	stream, err := l.spool(c, data, size)
	if err != nil {
		return nil, err
	}
	return stream.Whole()
}

// openDevices opens a super image that is spread over block devices, one of which has the metadata.
func (l *loader) openDevices(src source) (contents, error) {
	devices := make(map[string]*io.SectionReader)
	var first piece
	for _, p := range src.pieces {
		data, head, err := l.readPiece(p)
		if err == nil && sparse.Detect(head) {
			if data, err = sparse.Open(data); err == nil {
				head, err = readHead(data)
			}
		}
		if err != nil {
			return contents{}, fmt.Errorf("%s: %w", p.node.Name(), err)
		}
		if devices[p.key] = data; !super.Detect(head) {
			continue
		}
		if first.node != nil {
			return contents{}, fmt.Errorf("%s and %s are two super images; name the one to use", first.node.Name(), p.node.Name())
		}
		first = p
	}
	if first.node == nil {
		return contents{}, errors.New("has no super metadata; name all the super_*.img files, or their folder")
	}
	root, err := super.Open(devices[first.key], l.slot, devices)
	if err != nil {
		return contents{}, fmt.Errorf("super: %w", err)
	}
	return contents{source: src.at(vfs.Mount(first.node.Source(), root)).within("super"), isContainer: true}, nil
}
