package main

import (
	"cmp"
	"io"
	"os"
	"strings"
	"testing"
)

// BenchmarkCheck runs the whole command, for profiles. IMGLINT_BENCH_ARGS
// replaces the demo firmware with other inputs and flags.
func BenchmarkCheck(b *testing.B) {
	args := strings.Fields("check " + cmp.Or(os.Getenv("IMGLINT_BENCH_ARGS"), "../../testdata/images"))
	b.ReportAllocs()
	for b.Loop() {
		var stderr strings.Builder
		if run(b.Context(), args, io.Discard, &stderr) == exitTrouble {
			b.Fatal(stderr.String())
		}
	}
}
