package fstests

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"io/fs"
	"math/rand/v2"
	"slices"
	"testing"
)

const (
	editSize      = 4
	seedsPerImage = 20
)

// Fuzz reads images with patches applied, for whole images are too large to mutate well. A patch
// is a list of four-byte edits: three bytes choose a place that is in use, and the last is written
// there. No patch may cause a panic, a hang, or an error that reads as absence.
func Fuzz(f *testing.F, open Opener, images ...[]byte) {
	places := make([][]int, len(images))
	rng := rand.NewChaCha8([32]byte{})
	for i, image := range images {
		places[i] = placesInUse(image)
		for edits := range seedsPerImage {
			patch := make([]byte, editSize*(edits+1))
			rng.Read(patch)
			f.Add(uint8(i), patch)
		}
	}
	f.Fuzz(func(t *testing.T, which uint8, patch []byte) {
		image, places := images[int(which)%len(images)], places[int(which)%len(images)]
		for edit := range slices.Chunk(patch[:len(patch)/editSize*editSize], editSize) {
			at := places[int(binary.LittleEndian.Uint32(edit)&0xFFFFFF)%len(places)]
			defer func(old byte) { image[at] = old }(image[at])
			image[at] = edit[3]
		}
		if err := ReadAll(open, image); errors.Is(err, fs.ErrNotExist) || errors.Is(err, io.EOF) {
			t.Errorf("damage passes for absence: %v", err)
		}
	})
}

// placesInUse returns the offsets of the bytes in words that look like metadata: neither one byte
// repeated, nor without a small one.
func placesInUse(image []byte) []int {
	const wordSize = 8
	var places []int
	for at := 0; at+wordSize <= len(image); at += wordSize {
		word := image[at:][:wordSize]
		if !bytes.Equal(word[1:], word[:wordSize-1]) && slices.Min(word) < '\n' {
			for i := range wordSize {
				places = append(places, at+i)
			}
		}
	}
	return places
}
