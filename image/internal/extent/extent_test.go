package extent

import (
	"io"
	"math"
	"strings"
	"testing"

	"github.com/imglint/imglint/image/internal/imagetest"
)

func TestEveryRange(t *testing.T) {
	source := strings.NewReader("abcdef")
	r, err := Join(10, []Extent{{6, 2, source, 0}, {1, 3, source, 3}, {4, 1, nil, 0}, {2, 0, source, 0}})
	if err != nil {
		t.Fatal(err)
	}
	const want = "\x00def\x00\x00ab\x00\x00"
	for end := range len(want) + 1 {
		for start := range end {
			got := []byte(strings.Repeat("?", end-start))
			if _, err := r.ReadAt(got, int64(start)); err != nil || string(got) != want[start:end] {
				t.Fatalf("[%d:%d]: got %q, %v", start, end, got, err)
			}
		}
	}
}

func TestBadExtents(t *testing.T) {
	for want, extents := range map[string][]Extent{
		"written twice":    {{Start: 3, Length: 2}, {Start: 0, Length: 4}},
		"offset 9 lie out": {{Start: 9, Length: 2}},
		"offset 1 lie out": {{Start: 1, Length: math.MaxInt64}},
	} {
		_, err := Join(10, extents)
		imagetest.WantError(t, want, err, want)
	}
	r, _ := Join(10, []Extent{{0, 10, strings.NewReader("short"), 0}})
	_, err := io.ReadAll(r)
	imagetest.WantError(t, "short source", err, "truncated")
}
