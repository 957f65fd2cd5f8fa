package archive

import (
	"archive/tar"
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/imglint/imglint/image/internal/memtree"
	"github.com/imglint/imglint/image/internal/spool"
	"github.com/imglint/imglint/image/internal/vfs"
	"github.com/imglint/imglint/internal/saferio"
)

const (
	tarBlock = 512
	// maxTarNames bounds the sum of the lengths of names and link targets.
	maxTarNames = maxDirectory
)

var (
	errTarTruncated = errors.New("truncated: the archive ends early; download it again")
	// md5Line is what Samsung appends to a tar file.
	md5Line = regexp.MustCompile(`^[[:xdigit:]]{32} [ *].*\n?$`)
)

// DetectTar reports whether head is the start of a tar file.
func DetectTar(head []byte) bool {
	return len(head) >= tarBlock && bytes.HasPrefix(head[257:], []byte("ustar"))
}

// OpenTar returns the top folder of a tar file. Of two members with one name, the later counts.
func OpenTar(data *io.SectionReader, spooler *spool.Spooler) (vfs.Inode, error) {
	members, err := listTar(data, spooler)
	if errors.Is(err, io.ErrUnexpectedEOF) {
		return nil, errTarTruncated
	}
	if err != nil {
		return nil, err
	}
	tree := memtree.New()
	for _, name := range slices.Sorted(maps.Keys(members)) {
		if err := tree.Add(name, members[name]); err != nil {
			return nil, err
		}
	}
	return tree.Root(), nil
}

func listTar(data *io.SectionReader, spooler *spool.Spooler) (map[string]memtree.Member, error) {
	cursor := io.NewSectionReader(data, 0, data.Size()&^(tarBlock-1))
	archive := tar.NewReader(cursor)
	members := make(map[string]memtree.Member)
	var names int
	var lastEnd int64
	for index := 0; ; index++ {
		header, err := nextHeader(archive)
		offset, _ := cursor.Seek(0, io.SeekCurrent)
		switch {
		case err == io.EOF:
			return members, checkEnd(data, lastEnd, offset)
		case err != nil:
			return nil, err
		case index == memtree.MaxEntries:
			return nil, memtree.ErrTooMany
		}
		if names += len(header.Name) + len(header.Linkname); names > maxTarNames {
			return nil, fmt.Errorf("its names add up to more than the limit of %d MiB", maxTarNames>>20)
		}
		member := memtree.Member{Mode: header.FileInfo().Mode()}
		switch lastEnd = offset; {
		case header.Typeflag == tar.TypeXGlobalHeader:
			continue
		case header.Typeflag == tar.TypeLink:
			var ok bool
			if member, ok = members[path.Clean(header.Linkname)]; !ok {
				return nil, fmt.Errorf("damaged: %.200q is a hard link to no member", header.Name)
			}
		case member.Mode.Type() == fs.ModeSymlink:
			target := strings.NewReader(strings.Clone(header.Linkname))
			member.Size, member.Open = target.Size(), func() (io.ReaderAt, error) { return target, nil }
		case isSparse(header):
			member.Size, member.Open = header.Size, func() (io.ReaderAt, error) { return openSparseMember(data, index, spooler) }
		case member.Mode.IsRegular():
			member.Size, member.Open = header.Size, memtree.File(io.NewSectionReader(data, offset, header.Size)).Open
			lastEnd += header.Size
		}
		members[strings.Clone(path.Clean(header.Name))] = member
	}
}

func nextHeader(archive *tar.Reader) (*tar.Header, error) {
	header, err := archive.Next()
	switch {
	case errors.Is(err, tar.ErrInsecurePath):
		return header, nil // memtree judges names
	case errors.Is(err, tar.ErrHeader):
		return nil, errors.New("damaged: a member's header is invalid")
	}
	return header, err
}

// checkEnd notices a cut between two members, which package tar takes for the end. Reading stopped
// at offset, and the last member's data at lastEnd or later.
func checkEnd(data *io.SectionReader, lastEnd, offset int64) error {
	if offset >= lastEnd+tarBlock {
		marker, err := saferio.Read(data, offset-tarBlock, tarBlock)
		if err != nil || bytes.Count(marker, []byte{0}) == tarBlock {
			return err
		}
	}
	tail, err := saferio.Read(data, offset, min(data.Size()-offset, tarBlock))
	if err == nil && !md5Line.Match(tail) {
		return errTarTruncated
	}
	return err
}

func isSparse(header *tar.Header) bool {
	return header.Typeflag == tar.TypeGNUSparse || header.PAXRecords["GNU.sparse.major"] != "" || header.PAXRecords["GNU.sparse.map"] != ""
}

// openSparseMember spools a member, since package tar keeps the map of its holes to itself.
func openSparseMember(data *io.SectionReader, index int, spooler *spool.Spooler) (io.ReaderAt, error) {
	archive := tar.NewReader(io.NewSectionReader(data, 0, data.Size()))
	for i := 0; ; i++ {
		header, err := nextHeader(archive)
		if err != nil {
			return nil, err
		}
		if i == index {
			return spooler.Open(header.Name, archive, header.Size)
		}
	}
}
