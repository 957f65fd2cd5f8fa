// Package engine simulates how Android's package manager boots a firmware.
package engine

import (
	"context"
	"errors"
	"io"
	"io/fs"
)

// Options adjust a boot. The zero value is a normal one.
type Options struct {
	// Properties are set as a boot loader would: no property file changes them.
	Properties map[string]string
	// OnlyCore boots as a device does that waits for its disk's password.
	OnlyCore bool
	// VerifySignatures checks the contents of every APK, which Android skips for system apps.
	VerifySignatures bool
	// Previous makes the boot an update over that device's state. The file
	// system that it booted from must still be open.
	Previous *Device
	// Installs are installed after the boot, in order.
	Installs []APK
}

// APK is a file from outside the firmware.
type APK struct {
	Path string // names it in results
	Data io.ReaderAt
	Size int64
}

type keptState struct{}

// Boot simulates the boot of the firmware whose root folder is fsys.
func Boot(ctx context.Context, fsys fs.FS, opts Options) (*Device, error) {
	return nil, errors.ErrUnsupported
}
