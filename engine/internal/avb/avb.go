// Package avb reads the keys and flags of an Android Verified Boot vbmeta
// image. It does not verify the image's signature.
package avb

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"github.com/imglint/imglint/internal/saferio"
)

const (
	magic = "AVB0"
	// maxSize is the most that a boot loader loads, whatever the partition's size.
	maxSize = 64 << 10

	hashtreeDisabled     = 1 << 0
	verificationDisabled = 1 << 1

	descriptorHeadSize = 16 // a tag, and the number of bytes that follow
	chainTag           = 4
	chainFixedSize     = 76 // after the head, and before the name and the key
)

// Image is what a vbmeta image says about trust.
type Image struct {
	Key                  []byte // in AVB's own format; empty if the image is unsigned
	HashtreeDisabled     bool
	VerificationDisabled bool
	Chains               []Chain
}

// A Chain hands the verification of a partition over to another key.
type Chain struct {
	Partition string
	Key       []byte
}

// header is libavb's AvbVBMetaImageHeader.
type header struct {
	Magic              [4]byte
	Major, _           uint32
	AuthenticationSize uint64
	AuxiliarySize      uint64
	Algorithm          uint32 // zero for none
	_, _               span   // the hash and the signature
	Key, _             span
	Descriptors        span
	_                  uint64 // the rollback index
	Flags              uint32
	_                  [132]byte
}

// span is a part of the auxiliary block.
type span struct{ Offset, Size uint64 }

func (s span) of(block []byte) ([]byte, bool) {
	if size := uint64(len(block)); s.Offset > size || s.Size > size-s.Offset {
		return nil, false
	}
	return block[s.Offset:][:s.Size], true
}

// Read reads the vbmeta image at the start of r.
func Read(r io.ReaderAt) (*Image, error) {
	var h header
	headerSize := int64(binary.Size(h))
	err := binary.Read(io.NewSectionReader(r, 0, headerSize), binary.BigEndian, &h)
	switch {
	case err != nil || string(h.Magic[:]) != magic:
		return nil, errors.New("no vbmeta header")
	case h.Major != 1:
		return nil, fmt.Errorf("vbmeta version %d is unknown", h.Major)
	case h.AuthenticationSize > maxSize || h.AuxiliarySize > maxSize:
		return nil, fmt.Errorf("a block passes the limit of %d KiB", maxSize>>10)
	}
	block, err := saferio.Read(r, headerSize+int64(h.AuthenticationSize), int64(h.AuxiliarySize))
	if err != nil {
		return nil, fmt.Errorf("auxiliary block: %w", err)
	}
	key, hasKey := h.Key.of(block)
	descriptors, hasDescriptors := h.Descriptors.of(block)
	if !hasKey || !hasDescriptors {
		return nil, errors.New("the key or the descriptors lie outside the auxiliary block")
	}
	image := &Image{HashtreeDisabled: h.Flags&hashtreeDisabled != 0, VerificationDisabled: h.Flags&verificationDisabled != 0}
	if h.Algorithm != 0 {
		image.Key = key
	}
	if image.Chains, err = readChains(descriptors); err != nil {
		return nil, err
	}
	return image, nil
}

var errDescriptor = errors.New("a descriptor is cut short")

func readChains(descriptors []byte) ([]Chain, error) {
	var chains []Chain
	for rest := descriptors; len(rest) > 0; {
		if len(rest) < descriptorHeadSize {
			return nil, errDescriptor
		}
		tag := binary.BigEndian.Uint64(rest)
		body, ok := span{descriptorHeadSize, binary.BigEndian.Uint64(rest[8:])}.of(rest)
		if !ok {
			return nil, errDescriptor
		}
		rest = rest[descriptorHeadSize+len(body):]
		if tag != chainTag {
			continue
		}
		chain, ok := readChain(body)
		if !ok {
			return nil, errDescriptor
		}
		chains = append(chains, chain)
	}
	return chains, nil
}

func readChain(body []byte) (Chain, bool) {
	if len(body) < chainFixedSize {
		return Chain{}, false
	}
	nameSize, keySize := uint64(binary.BigEndian.Uint32(body[4:])), uint64(binary.BigEndian.Uint32(body[8:]))
	name, _ := span{chainFixedSize, nameSize}.of(body)
	key, ok := span{chainFixedSize + nameSize, keySize}.of(body)
	return Chain{string(name), key}, ok
}
