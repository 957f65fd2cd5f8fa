// Package sigerr makes the errors that the signature schemes share.
package sigerr

import (
	"errors"
	"fmt"

	"github.com/imglint/imglint/apk/internal/limit"
)

// The kinds of failure that callers tell apart.
var (
	ErrModified     = errors.New("the contents differ from what was signed")
	ErrMissingEntry = errors.New("a signed entry is missing")
)

// MaxSigners bounds the signers where Android does not.
const MaxSigners = 64

// Errorf is fmt.Errorf for a message in Android's words, which keeps its capitals and full stops.
func Errorf(format string, args ...any) error { return fmt.Errorf(format, args...) }

// Mark returns an error that matches kind and has only the given text.
func Mark(kind error, format string, args ...any) error {
	return marked{kind, fmt.Sprintf(format, args...)}
}

type marked struct {
	kind error
	text string
}

func (m marked) Error() string { return m.text }
func (m marked) Unwrap() error { return m.kind }

// Limit reports that there are more than most of something.
func Limit(what string, most int64) error {
	return limit.Errorf("more than %d %s", most, what)
}

// CheckSignerCount refuses the nth signer of scheme 1 or 2 if it is one too many.
func CheckSignerCount(n, scheme, apiLevel int) error {
	const androidMax, androidMaxSince = 10, 34
	switch {
	case n > androidMax && apiLevel >= androidMaxSince:
		return Errorf("APK Signature Scheme v%d only supports a maximum of %d signers", scheme, androidMax)
	case n > MaxSigners:
		return Limit("signers", MaxSigners)
	}
	return nil
}
