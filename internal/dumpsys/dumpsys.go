// Package dumpsys reads the output of "dumpsys package", Android 6 to 16,
// alone or inside a bug report. It keeps what bears on the grants of user 0.
package dumpsys

import (
	"archive/zip"
	"bufio"
	"bytes"
	"cmp"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"os"
	"path"
	"slices"
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

const (
	maxSize = 2 << 30 // the text of a large bug report has some 300 MiB
	maxLine = 64 << 10
)

// Dump is a device's own account of its packages.
type Dump struct {
	Fingerprint string // ro.build.fingerprint; empty if the dump does not give it
	APILevel    int    // 0 if the dump does not give it

	// Whole says that the dump covers every package. One that was asked for a
	// single package or section does not.
	Whole bool

	Packages    map[string]*Package   // without the system copies that an update hides
	SharedUsers map[string]Grants     // by name
	Permissions map[string]Permission // by name; empty if the dump has no definitions
}

// Package is a package's record.
type Package struct {
	Name        string // as its manifest has it
	OldName     string // the name that it goes by, if it took over an original package
	CodePath    string
	VersionCode int64
	SharedUser  string
	Installed   bool   // it has code, and user 0 has not removed it
	Grants      Grants // of a shared user's member, see [Dump.SharedUsers] instead
}

// Grants holds a UID's standing with each permission that the dump lists for it.
// A dump leaves out most permissions that are not granted.
type Grants map[string]Grant

// Grant is a UID's standing with a permission.
type Grant struct {
	Granted bool
	Runtime bool
	Flags   []string // as the dump spells them, such as "SYSTEM_FIXED"
}

// Has reports whether any of the flags is set.
func (g Grant) Has(flags ...string) bool {
	return slices.ContainsFunc(flags, func(flag string) bool { return slices.Contains(g.Flags, flag) })
}

// Permission is the definition of a permission.
type Permission struct {
	Owner   string
	Dynamic bool // its owner added it at run time
}

// ReadFile reads a dump or a bug report, as text, gzip or zip.
func ReadFile(name string) (*Dump, error) {
	file, err := os.Open(name)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	dump, err := unpack(file)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return dump, nil
}

func unpack(file *os.File) (*Dump, error) {
	buffered := bufio.NewReader(file)
	switch start, _ := buffered.Peek(4); { // reading on meets any error again
	case bytes.HasPrefix(start, []byte("\x1f\x8b")):
		text, err := gzip.NewReader(buffered)
		if err != nil {
			return nil, err
		}
		return Parse(text)
	case bytes.Equal(start, []byte("PK\x03\x04")):
		info, err := file.Stat()
		if err != nil {
			return nil, err
		}
		return parseZip(file, info.Size())
	}
	return Parse(buffered)
}

// parseZip reads the main text of a zipped bug report: the largest of the files that are named like one.
func parseZip(r io.ReaderAt, size int64) (*Dump, error) {
	archive, err := zip.NewReader(r, size)
	if err != nil {
		return nil, err
	}
	texts := slices.DeleteFunc(archive.File, func(f *zip.File) bool { return path.Ext(f.Name) != ".txt" })
	if len(texts) == 0 {
		return nil, errors.New("the archive holds no bug report: none of its files ends in .txt")
	}
	rank := func(f *zip.File) int {
		name := path.Base(f.Name)
		if strings.HasPrefix(name, "bugreport") || strings.HasPrefix(name, "dumpstate") && !strings.HasPrefix(name, "dumpstate_") {
			return 1
		}
		return 0
	}
	report := slices.MaxFunc(texts, func(a, b *zip.File) int {
		return cmp.Or(cmp.Compare(rank(a), rank(b)), cmp.Compare(a.UncompressedSize64, b.UncompressedSize64))
	})
	text, err := report.Open()
	if err != nil {
		return nil, fmt.Errorf("%s: %w", report.Name, err)
	}
	defer text.Close()
	dump, err := Parse(text)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", report.Name, err)
	}
	return dump, nil
}

// Parse reads a dump or the text of a bug report, in UTF-8 or UTF-16 and with
// any line ends. A bug report is large and has stray bytes in its logs, so it
// is read as a stream and nothing in it is refused as not being text.
func Parse(r io.Reader) (*Dump, error) {
	limited := &io.LimitedReader{R: r, N: maxSize}
	lines := bufio.NewScanner(decode(bufio.NewReader(limited)))
	lines.Buffer(nil, 2*maxLine)
	lines.Split(splitLines)
	p := newParser()
	for !p.done && lines.Scan() {
		if err := p.line(lines.Text()); err != nil {
			return nil, err
		}
	}
	if err := lines.Err(); err != nil {
		return nil, err
	}
	if limited.N == 0 {
		return nil, fmt.Errorf("the text passes the limit of %d GiB", maxSize>>30)
	}
	return p.finish()
}

func decode(r *bufio.Reader) io.Reader {
	unmarked := encoding.Nop
	switch start, _ := r.Peek(2); { // the zero half of an ASCII character gives UTF-16 away
	case len(start) < 2:
	case start[1] == 0:
		unmarked = unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case start[0] == 0:
		unmarked = unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	return transform.NewReader(r, unicode.BOMOverride(unmarked.NewDecoder()))
}

// splitLines splits at every CR and LF, since empty lines mean nothing, and breaks a line that is too long.
func splitLines(data []byte, atEOF bool) (advance int, line []byte, err error) {
	if i := bytes.IndexAny(data, "\r\n"); i >= 0 {
		return i + 1, data[:i], nil
	}
	if len(data) >= maxLine || atEOF && len(data) > 0 {
		return len(data), data, nil
	}
	return 0, nil, nil
}
