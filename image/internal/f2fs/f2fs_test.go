package f2fs

import (
	"testing"

	"github.com/imglint/imglint/image/internal/fstests"
)

func TestSamples(t *testing.T) { fstests.CheckSamples(t, Open, "f2fs/*.gz") }
func TestImages(t *testing.T) { fstests.CheckImages(t, Open, fstests.Fixtures, "f2fs") }
