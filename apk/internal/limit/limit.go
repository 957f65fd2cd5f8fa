// Package limit holds the error that tells imglint's own limits apart from
// faults that Android would find too.
package limit

import (
	"errors"
	"fmt"
)

// Err is wrapped by every error that [Errorf] returns.
var Err = errors.New("beyond imglint's limits")

// Errorf describes a limit that was passed.
func Errorf(format string, args ...any) error {
	return fmt.Errorf("%s: %w", fmt.Sprintf(format, args...), Err)
}
