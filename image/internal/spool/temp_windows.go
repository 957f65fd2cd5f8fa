package spool

import (
	"crypto/rand"
	"os"
	"path/filepath"

	"golang.org/x/sys/windows"
)

const tempVariable = "TMP"

// createTemp returns a file that is gone once it is closed.
func createTemp() (*os.File, error) {
	name := filepath.Join(os.TempDir(), "imglint-"+rand.Text())
	return os.OpenFile(name, os.O_RDWR|os.O_CREATE|os.O_EXCL|windows.O_FILE_FLAG_DELETE_ON_CLOSE, 0o600)
}
