package zipfile

import (
	"errors"
	"fmt"
	"math"
	"strings"
)

const (
	endMagic     = "PK\x05\x06"
	endSize      = 22
	locatorMagic = "PK\x06\x07"
	locatorSize  = 20
	end64Magic   = "PK\x06\x06"
	end64Size    = 56
)

// locateDirectory reads the end records.
func (a *Archive) locateDirectory(size int64) error {
	end, err := a.findEnd(size)
	if err != nil {
		return err
	}
	if extra := len(end) - endSize - u16(end[20:]); extra != 0 {
		return fmt.Errorf("zip archive has %d extraneous bytes at its end", extra)
	}
	a.EndOffset = size - int64(len(end))
	a.DirectorySize, a.DirectoryOffset = u32(end[12:]), u32(end[16:])
	count, bound := int64(u16(end[10:])), a.EndOffset

	if count == math.MaxUint16 || max(a.DirectorySize, a.DirectoryOffset) == math.MaxUint32 {
		end64, offset, err := a.findEnd64()
		if err != nil {
			return err
		}
		if a.Zip64 = end64 != ""; a.Zip64 {
			a.DirectorySize, a.DirectoryOffset = u64(end64[40:]), u64(end64[48:])
			count, bound = u64(end64[32:]), offset
		}
	}
	switch {
	case a.DirectoryOffset+a.DirectorySize > bound:
		return errors.New("zip directory runs past its end record")
	case count == 0:
		return errors.New("zip archive is empty")
	case count > a.DirectorySize/recordSize:
		return fmt.Errorf("zip directory of %d bytes cannot hold %d entries", a.DirectorySize, count)
	}
	a.count = int(count)
	return nil
}

// findEnd returns the file's tail from the last end record on.
func (a *Archive) findEnd(size int64) (string, error) {
	if size >= endSize {
		// Few archives have a comment, so try without one first.
		for _, n := range []int64{endSize, min(size, endSize+math.MaxUint16)} {
			tail, err := a.read(size-n, int(n))
			if err != nil {
				return "", err
			}
			if i := strings.LastIndex(tail[:len(tail)-endSize+len(endMagic)], endMagic); i >= 0 {
				return tail[i:], nil
			}
		}
	}
	return "", errors.New("not a zip archive")
}

// findEnd64 returns the zip64 end record and its offset, or "" if no locator
// points to one.
func (a *Archive) findEnd64() (string, int64, error) {
	locatorOffset := a.EndOffset - locatorSize
	if locatorOffset <= 0 {
		return "", 0, nil
	}
	locator, err := a.read(locatorOffset, locatorSize)
	if err != nil || !strings.HasPrefix(locator, locatorMagic) {
		return "", 0, err
	}
	offset := u64(locator[8:])
	if offset > locatorOffset-end64Size {
		return "", 0, errors.New("zip64 end record lies beyond its locator")
	}
	end64, err := a.read(offset, end64Size)
	if err != nil {
		return "", 0, err
	}
	if !strings.HasPrefix(end64, end64Magic) {
		return "", 0, errors.New("zip64 end record has no signature")
	}
	return end64, offset, nil
}
