package spool

import (
	"bytes"
	"context"
	"errors"
	"io"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/iotest"

	"github.com/imglint/imglint/image/internal/imagetest"
)

const inMemory = memoryPages * pageSize

func mustOpen(t *testing.T, s *Spooler, r io.Reader, size int64) *Stream {
	t.Helper()
	stream, err := s.Open("dir/name.img", r, size)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { stream.Close() })
	return stream
}

func TestConcurrentRandomReads(t *testing.T) {
	want := slices.Concat(imagetest.Noise(inMemory/2+5), make([]byte, 5*pageSize), imagetest.Noise(2*inMemory))
	stream := mustOpen(t, New(t.Context(), nil), iotest.HalfReader(bytes.NewReader(want)), int64(len(want)))
	var group sync.WaitGroup
	for seed := range uint64(4) {
		group.Go(func() {
			rng := rand.New(rand.NewPCG(seed, 0))
			for range 100 {
				start := rng.IntN(len(want))
				got := bytes.Repeat([]byte{'?'}, min(rng.IntN(3*pageSize), len(want)-start))
				if _, err := stream.ReadAt(got, int64(start)); err != nil || !bytes.Equal(got, want[start:][:len(got)]) {
					t.Errorf("%d bytes at %d differ: %v", len(got), start, err)
				}
			}
		})
	}
	group.Wait()
}

func TestSpoolsLazilyAndSparsely(t *testing.T) {
	temp := t.TempDir()
	t.Setenv(tempVariable, temp)
	source := bytes.NewReader(slices.Concat(imagetest.Noise(inMemory), make([]byte, 100*pageSize), imagetest.Noise(pageSize)))
	spooler := New(t.Context(), nil)
	stream := mustOpen(t, spooler, source, UnknownSize)
	if _, err := stream.ReadAt(make([]byte, 10), inMemory-10); err != nil || source.Len() != 101*pageSize || stream.file != nil {
		t.Fatalf("a read near the start left %d bytes, and made file %v: %v", source.Len(), stream.file, err)
	}
	if whole, err := stream.Whole(); err != nil || whole.Size() != source.Size() {
		t.Fatalf("got %v, %v", whole, err)
	}
	if info, err := stream.file.Stat(); err != nil || info.Size() != pageSize {
		t.Errorf("the file should have one page: %v, %v", info, err)
	}
	if left, _ := os.ReadDir(temp); len(left) > 0 && runtime.GOOS != "windows" {
		t.Errorf("a kill would leave %v", left)
	}
	if err := spooler.Close(); err != nil {
		t.Error(err)
	}
	if left, _ := os.ReadDir(temp); len(left) > 0 || spooler.disk.Load() != 0 {
		t.Errorf("Close left %v and %d bytes", left, spooler.disk.Load())
	}
	if _, err := stream.ReadAt(make([]byte, 1), 0); !errors.Is(err, fs.ErrClosed) {
		t.Errorf("a read after Close: got %v", err)
	}
}

func TestReadingTheLastByteVerifies(t *testing.T) {
	page := func() io.Reader { return bytes.NewReader(imagetest.Noise(pageSize)) }
	for want, r := range map[string]io.Reader{
		"wrong sum":      io.MultiReader(page(), iotest.ErrReader(errors.New("wrong sum"))),
		"ends early":     io.MultiReader(page(), iotest.ErrReader(io.ErrUnexpectedEOF)),
		"more than":      io.MultiReader(page(), page()),
		"inflates to 5 ": strings.NewReader("short"),
	} {
		stream := mustOpen(t, New(t.Context(), nil), r, pageSize)
		for _, off := range []int64{pageSize - 1, 0} {
			_, err := stream.ReadAt(make([]byte, 1), off)
			imagetest.WantError(t, want, err, want)
		}
	}
}

func TestLimits(t *testing.T) {
	const size, ample = 2 * inMemory, 1 << 30
	for want, limits := range map[string]limits{
		"inflates to more":   {size - 1, ample, ample},
		"the inputs inflate": {ample, size - 1, ample},
		"temporary space":    {ample, ample, pageSize},
	} {
		spooler := New(t.Context(), nil)
		spooler.limits = limits
		imagetest.WantError(t, want, mustOpen(t, spooler, bytes.NewReader(imagetest.Noise(size)), UnknownSize).Verify(), want)
	}
	_, err := New(t.Context(), nil).Open("", nil, 1<<40)
	imagetest.WantError(t, "declared", err, "limit of 64 GiB")
}

func TestMissingTemporaryFolder(t *testing.T) {
	t.Setenv(tempVariable, filepath.Join(t.TempDir(), "absent"))
	err := mustOpen(t, New(t.Context(), nil), bytes.NewReader(imagetest.Noise(2*inMemory)), UnknownSize).Verify()
	if imagetest.WantError(t, "absent", err, tempVariable); errors.Is(err, fs.ErrNotExist) {
		t.Error("the error passes for a missing input")
	}
}

func TestCancellation(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if err := mustOpen(t, New(ctx, nil), rand.NewChaCha8([32]byte{}), UnknownSize).Verify(); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestOnlyLongStreamsShowProgress(t *testing.T) {
	for _, size := range []int64{pageSize, quietLength + pageSize} {
		for _, declared := range []int64{size, UnknownSize} {
			var out strings.Builder
			if err := mustOpen(t, New(t.Context(), &out), bytes.NewReader(make([]byte, size)), declared).Verify(); err != nil {
				t.Fatal(err)
			}
			if strings.Contains(out.String(), "Unpacking name.img") != (size > quietLength) {
				t.Errorf("%d bytes, declared as %d: got %q", size, declared, out.String())
			}
		}
	}
}
