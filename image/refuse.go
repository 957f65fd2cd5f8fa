package image

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/imglint/imglint/image/internal/vfs"
)

// A foreignFormat is one that firmware ships in, and that is recognised only to say what to do.
type foreignFormat struct {
	signature  string // empty if it has none
	extensions []string
	advice     string
}

var foreignFormats = []foreignFormat{
	{"OPPOENCRYPT!", []string{".ozip", ".ofp", ".ops", ".enc2", ".enc4"},
		"an encrypted vendor package; decrypt it with the vendor's tool, or use the full OTA"},
	{"", []string{".kdz", ".dz", ".pac", ".app", ".sin", ".nb0"},
		"a package in a vendor's own format; unpack it with the vendor's tool, and name the images"},
	{"7z\xBC\xAF\x27\x1C", []string{".7z"}, "a 7z archive; unpack it, and name the folder"},
	{"Rar!\x1A\x07", []string{".rar"}, "a RAR archive; unpack it, and name the folder"},
}

var errForeign = errors.New("cannot read")

func (f foreignFormat) isNamed(name string) bool {
	return slices.Contains(f.extensions, strings.ToLower(path.Ext(name)))
}

func hasForeignName(name string) bool {
	return slices.ContainsFunc(foreignFormats, func(f foreignFormat) bool { return f.isNamed(name) })
}

// refuseForeign returns an errForeign if the name or the data is that of a foreign format.
func refuseForeign(name string, data *io.SectionReader) error {
	head, err := readHead(data)
	for _, f := range foreignFormats {
		if f.isNamed(name) || f.signature != "" && bytes.HasPrefix(head, []byte(f.signature)) {
			return fmt.Errorf("%w %s", errForeign, f.advice)
		}
	}
	return err
}

// preBuild matches the line of an OTA's metadata that names the build it applies to.
var preBuild = regexp.MustCompile(`(?m)^pre-build=(\S+)`)

// refuseIncremental refuses an OTA of any kind that says it is incremental. One that patches files
// would otherwise pass for a small tree.
func (p *probe) refuseIncremental(dir *vfs.Node) error {
	match := preBuild.FindSubmatch(p.head(p.at(dir, "META-INF/com/android/metadata"), maxPropSize))
	if match == nil {
		return nil
	}
	return fmt.Errorf("%s: an incremental OTA, which needs the build %.200q that it updates; use the full OTA or the factory image",
		dir.Source(), match[1])
}
