package erofs

import (
	"testing"

	"github.com/imglint/imglint/image/internal/fstests"
)

func TestSamples(t *testing.T) { fstests.CheckSamples(t, Open, "erofs/*.img") }
func TestImages(t *testing.T) { fstests.CheckImages(t, Open, fstests.Fixtures, "erofs") }
