//go:build !windows

package spool

import (
	"errors"
	"os"
)

const tempVariable = "TMPDIR"

// createTemp returns a file without a name, which is gone once it is closed.
func createTemp() (*os.File, error) {
	file, err := os.CreateTemp("", "imglint-")
	if err != nil {
		return nil, err
	}
	if err := os.Remove(file.Name()); err != nil {
		return nil, errors.Join(err, file.Close())
	}
	return file, nil
}
