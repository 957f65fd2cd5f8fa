// Package fserr words the refusals that file systems have in common.
package fserr

import (
	"errors"
	"fmt"
)

// ErrEncrypted is the error for a file or folder under file-based encryption, which Android uses
// on the data partition alone.
var ErrEncrypted = errors.New("encrypted with keys that never leave the device; " +
	"copy /data/system and /data/app from the unlocked device and give them as data=FOLDER")

// Damaged describes a structure that breaks the rules of its format.
func Damaged(format string, args ...any) error {
	return fmt.Errorf("damaged: "+format, args...)
}

// Truncated describes a file system that does not fit its image.
func Truncated(blocks uint64, blockSize, imageSize int64) error {
	return fmt.Errorf("truncated: the file system has %d blocks of %d bytes, but the image has only %d bytes", blocks, blockSize, imageSize)
}
