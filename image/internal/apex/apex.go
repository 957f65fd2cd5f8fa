// Package apex reads APEX containers, and decides as apexd does which of them are active.
package apex

import (
	"archive/zip"
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"github.com/imglint/imglint/internal/inflate"
	"github.com/imglint/imglint/internal/saferio"
)

const (
	payloadEntry  = "apex_payload.img"
	originalEntry = "original_apex"
	keyEntry      = "apex_pubkey"

	// maxEntries bounds a container's entries. Real ones have about ten.
	maxEntries = 1024
	// maxOriginalSize bounds what a compressed APEX inflates to. Real ones stay below 200 MiB.
	maxOriginalSize = 2 << 30
)

// A Container is an .apex or .capex file.
type Container struct {
	Manifest
	// Key is the public key that the payload is signed with.
	Key string

	data    *io.SectionReader
	entries map[string]*zip.File
}

// Open reads the manifest and the key of the container in data.
func Open(data *io.SectionReader) (*Container, error) {
	c, err := openArchive(data)
	if err != nil {
		return nil, err
	}
	if c.entries[payloadEntry] == nil && !c.Compressed() {
		return nil, fmt.Errorf("has neither %s nor %s", payloadEntry, originalEntry)
	}
	if c.Manifest, err = ReadManifest(c.openEntry); err != nil {
		return nil, err
	}
	key, _, err := readMetadata(c.openEntry, keyEntry)
	c.Key = string(key)
	return c, err
}

func openArchive(data *io.SectionReader) (*Container, error) {
	archive, err := zip.NewReader(data, data.Size())
	if err != nil && !errors.Is(err, zip.ErrInsecurePath) {
		return nil, err
	}
	if len(archive.File) > maxEntries {
		return nil, fmt.Errorf("has more than %d entries", maxEntries)
	}
	c := &Container{data: data, entries: make(map[string]*zip.File)}
	for _, entry := range archive.File {
		if c.entries[entry.Name] != nil {
			return nil, fmt.Errorf("two entries are named %.80q", entry.Name)
		}
		c.entries[entry.Name] = entry
	}
	return c, nil
}

func (c *Container) openEntry(name string) (io.ReadCloser, error) {
	if entry := c.entries[name]; entry != nil {
		return entry.Open()
	}
	return nil, nil
}

// Compressed reports whether the container wraps another, whatever its file is called.
func (c *Container) Compressed() bool { return c.entries[originalEntry] != nil }

// Payload returns the file system image. That of a compressed APEX is inflated as it is read, with
// the memory that cache allows.
func (c *Container) Payload(cache *inflate.Cache) (*io.SectionReader, error) {
	if !c.Compressed() {
		return c.storedPayload()
	}
	payload, err := c.originalPayload(cache)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", originalEntry, err)
	}
	return payload, nil
}

func (c *Container) storedPayload() (*io.SectionReader, error) {
	entry := c.entries[payloadEntry]
	switch {
	case entry == nil:
		return nil, fmt.Errorf("has no %s", payloadEntry)
	case entry.Method != zip.Store:
		return nil, fmt.Errorf("%s is compressed, so a device cannot mount it", payloadEntry)
	}
	return c.raw(entry)
}

func (c *Container) originalPayload(cache *inflate.Cache) (*io.SectionReader, error) {
	entry := c.entries[originalEntry]
	original, err := c.raw(entry)
	switch {
	case err != nil:
		return nil, err
	case entry.UncompressedSize64 > maxOriginalSize:
		return nil, fmt.Errorf("inflates to more than the limit of %d GiB", maxOriginalSize>>30)
	case entry.Method == zip.Deflate:
		original = inflate.Open(original, int64(entry.UncompressedSize64), cache)
	case entry.Method != zip.Store:
		return nil, zip.ErrAlgorithm
	}
	if payload := leadingPayload(original); payload != nil {
		return payload, nil
	}
	inner, err := openArchive(original)
	if err != nil {
		return nil, err
	}
	return inner.storedPayload()
}

// raw returns an entry's bytes as the container stores them.
func (c *Container) raw(entry *zip.File) (*io.SectionReader, error) {
	offset, err := entry.DataOffset()
	if err != nil {
		return nil, err
	}
	if offset > c.data.Size() || entry.CompressedSize64 > uint64(c.data.Size()-offset) {
		return nil, fmt.Errorf("truncated: %s ends past the end of the file", entry.Name)
	}
	return io.NewSectionReader(c.data, offset, int64(entry.CompressedSize64)), nil
}

// leadingPayload finds the payload through a zip's local headers, since reaching the directory at
// its end would inflate everything. It returns nil if only the directory can tell.
func leadingPayload(archive *io.SectionReader) *io.SectionReader {
	const (
		headerSize     = 30
		sizeIsDeferred = 1 << 3
	)
	le := binary.LittleEndian
	header, offset := make([]byte, headerSize+len(payloadEntry)), int64(0)
	for range maxEntries {
		if saferio.ReadFull(archive, header, offset) != nil || string(header[:4]) != "PK\x03\x04" {
			return nil
		}
		flags, method, size := le.Uint16(header[6:]), le.Uint16(header[8:]), int64(le.Uint32(header[18:]))
		nameLength, extraLength := int64(le.Uint16(header[26:])), int64(le.Uint16(header[28:]))
		start := offset + headerSize + nameLength + extraLength
		if offset = start + size; flags&sizeIsDeferred != 0 || offset > archive.Size() {
			return nil
		}
		if nameLength == int64(len(payloadEntry)) && string(header[headerSize:]) == payloadEntry && method == zip.Store {
			return io.NewSectionReader(archive, start, size)
		}
	}
	return nil
}
