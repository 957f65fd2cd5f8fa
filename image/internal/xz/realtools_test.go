//go:build realtools

package xz

import (
	"bytes"
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/imglint/imglint/image/internal/imagetest"
)

// The test's own executable gives the branch filters real code.
func TestAgainstXZ(t *testing.T) {
	code, err := os.ReadFile(os.Args[0])
	if err != nil {
		t.Fatal(err)
	}
	want := append(code[:1<<20], mixture(2<<20)...)
	for options, wantErr := range map[string]string{
		"-0": "", "-9e": "", "--x86 --lzma2=preset=1": "", "--armthumb --lzma2=preset=1": "",
		"-T2 --block-size=300000 --x86 --lzma2=preset=1": "", "--lzma2=preset=1,lc=0,lp=4,pb=0,dict=4096": "",
		"--delta --lzma2=preset=0": "unsupported xz filter",
	} {
		cmd := exec.Command("xz", strings.Fields(options)...)
		cmd.Stdin = bytes.NewReader(want)
		packed, err := cmd.Output()
		if err != nil {
			t.Fatal(err)
		}
		switch got, err := decode(packed); {
		case wantErr != "":
			imagetest.WantError(t, options, err, wantErr)
		case err != nil || !bytes.Equal(got, want):
			t.Errorf("%s: got %d other bytes, %v", options, len(got), err)
		}
	}
}
