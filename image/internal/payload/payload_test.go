package payload

import (
	"bytes"
	"errors"
	"io"
	"math/rand/v2"
	"os"
	"slices"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/imglint/imglint/image/internal/imagetest"
	"github.com/imglint/imglint/image/internal/spool"
	"github.com/imglint/imglint/image/internal/vfs"
	"github.com/imglint/imglint/internal/payloadtest"
)

const block = payloadtest.BlockSize

type message = payloadtest.Message

func write(tb testing.TB, image []byte, opts payloadtest.Options) []byte {
	tb.Helper()
	var out bytes.Buffer
	if err := payloadtest.Write(&out, []payloadtest.Partition{{Name: "system", Image: bytes.NewReader(image)}}, opts); err != nil {
		tb.Fatal(err)
	}
	return out.Bytes()
}

// craft returns a payload whose system partition has the given blocks and further fields.
func craft(blocks uint64, fields message, blobs []byte) []byte {
	update := message{}.Bytes(partitionName, []byte("system")).Bytes(partitionNewInfo, message{}.Number(infoSize, blocks*block))
	return append(payloadtest.Metadata(message{}.Bytes(manifestPartitions, append(update, fields...))), blobs...)
}

// craftOne is craft with a single operation.
func craftOne(blocks uint64, op payloadtest.Operation, destination ...message) []byte {
	return craft(blocks, message{}.Bytes(partitionOperations, op.Message(0, destination...)), op.Data)
}

func open(t *testing.T, r *io.SectionReader) (*vfs.Node, error) {
	spooler := spool.New(t.Context(), nil)
	t.Cleanup(func() { spooler.Close() })
	root, err := Open(r, spooler)
	if err != nil {
		return nil, err
	}
	return vfs.Mount("payload.bin", root), nil
}

func openSystem(t *testing.T, r *io.SectionReader) (io.ReaderAt, error) {
	root, err := open(t, r)
	if err != nil {
		return nil, err
	}
	node, err := root.Lookup("system.img")
	if node == nil {
		t.Fatalf("no system.img: %v", err)
	}
	return node.Open()
}

func readSystem(t *testing.T, payload []byte) ([]byte, error) {
	system, err := openSystem(t, imagetest.Section(payload))
	if err != nil {
		return nil, err
	}
	return io.ReadAll(io.NewSectionReader(system, 0, 1<<30))
}

func TestConcurrentRandomReads(t *testing.T) {
	want := slices.Concat(imagetest.Pattern(300*block), make([]byte, 20*block), imagetest.Noise(30*block))
	for name, encode := range map[string]payloadtest.Encoder{"raw": payloadtest.Raw, "xz": payloadtest.XZ, "zstd": payloadtest.Zstd} {
		// So many operations do not fit the cache.
		system, err := openSystem(t, imagetest.Section(write(t, want, payloadtest.Options{OperationSize: block, Encode: payloadtest.Best(encode)})))
		if err != nil {
			t.Fatal(err)
		}
		var group sync.WaitGroup
		for seed := range uint64(4) {
			group.Go(func() {
				rng := rand.New(rand.NewPCG(seed, 0))
				for range 100 {
					start := rng.IntN(len(want))
					got := bytes.Repeat([]byte{'?'}, min(rng.IntN(4*block), len(want)-start))
					if _, err := system.ReadAt(got, int64(start)); err != nil || !bytes.Equal(got, want[start:][:len(got)]) {
						t.Errorf("%s: %d bytes at %d differ: %v", name, len(got), start, err)
					}
				}
			})
		}
		group.Wait()
	}
}

func TestScatteredExtentsAndShortLastBlock(t *testing.T) {
	plain := imagetest.Pattern(70_000) // 17 blocks and a bit
	padded := append(slices.Clone(plain), make([]byte, 18*block-len(plain))...)
	want := slices.Concat(padded[8*block:], make([]byte, 2*block), padded[:8*block])
	for kind, name := range map[payloadtest.Type]string{
		payloadtest.TypeRaw: "", payloadtest.TypeBzip2: "plain.bzip2", payloadtest.TypeXZ: "plain.xz", payloadtest.TypeZstd: "plain.zstd",
	} {
		op := payloadtest.Operation{Type: kind, Data: plain}
		if name != "" {
			var err error
			if op.Data, err = os.ReadFile("../codec/testdata/" + name); err != nil {
				t.Fatal(err)
			}
		}
		if got, err := readSystem(t, craftOne(20, op, payloadtest.Extent(12, 8), payloadtest.Extent(0, 10))); err != nil || !bytes.Equal(got, want) {
			t.Errorf("type %d: got %d other bytes, %v", kind, len(got), err)
		}
	}
}

func TestOperationTooLargeForMemory(t *testing.T) {
	want := append(make([]byte, maxInMemory), imagetest.Noise(block)...)
	got, err := readSystem(t, write(t, want, payloadtest.Options{OperationSize: len(want), Encode: payloadtest.Zstd}))
	if err != nil || !bytes.Equal(got, want) {
		t.Errorf("got %d other bytes, %v", len(got), err)
	}
}

type countingReader struct {
	io.ReaderAt
	total atomic.Int64
}

func (r *countingReader) ReadAt(p []byte, off int64) (int, error) {
	r.total.Add(int64(len(p)))
	return r.ReaderAt.ReadAt(p, off)
}

func TestReadsOnlyWhatIsTouched(t *testing.T) {
	const size = 64 * block
	payload := write(t, imagetest.Noise(4*size), payloadtest.Options{OperationSize: size, Encode: payloadtest.XZ})
	counter := &countingReader{ReaderAt: bytes.NewReader(payload)}
	system, err := openSystem(t, io.NewSectionReader(counter, 0, int64(len(payload))))
	for i := 0; err == nil && i < 10; i++ {
		_, err = system.ReadAt(make([]byte, block), int64(size+i*block))
	}
	// One operation is hashed, and only its start is decoded.
	if total := counter.total.Load(); err != nil || total < size || total > size*3/2 {
		t.Errorf("read %d bytes for the start of an operation of %d: %v", total, size, err)
	}
}

func TestEveryCutIsRefusedAtOnce(t *testing.T) {
	payload := write(t, imagetest.Pattern(3*block), payloadtest.Options{OperationSize: block, Encode: payloadtest.XZ})
	for size := range payload {
		_, err := open(t, imagetest.Section(payload[:size]))
		imagetest.WantError(t, "cut", err, "truncated")
	}
}

func TestPartialUpdateIsNotIncremental(t *testing.T) {
	manifest := message{}.Number(manifestMinorVersion, 8).Number(manifestPartialUpdate, 1)
	if _, err := open(t, imagetest.Section(payloadtest.Metadata(manifest))); err != nil {
		t.Error(err)
	}
}

func TestBadPayloads(t *testing.T) {
	first, zero := payloadtest.Extent(0, 1), payloadtest.Operation{Type: payloadtest.TypeZero}
	twoBlocks, err := payloadtest.XZ(imagetest.Pattern(2 * block))
	if err != nil {
		t.Fatal(err)
	}
	changed := func(offset int) []byte {
		payload := write(t, imagetest.Pattern(block), payloadtest.Options{})
		payload[(offset+len(payload))%len(payload)]++
		return payload
	}
	for _, test := range []struct {
		want    string
		payload []byte
	}{
		{"version 3", changed(11)},
		{"limit of 32 MiB", changed(12)},
		{"operation 1: damaged: its data has a wrong SHA-256", changed(-1)},
		{"incremental", payloadtest.Metadata(message{}.Number(manifestMinorVersion, 8))},
		{"incremental", craft(1, message{}.Bytes(partitionOldInfo, message{}.Number(infoSize, block)), nil)},
		{"incremental", craftOne(1, payloadtest.Operation{Type: payloadtest.TypeSourceCopy}, first)},
		{"unknown operation type 15", craftOne(1, payloadtest.Operation{Type: 15}, first)},
		{"cannot be parsed", payloadtest.Metadata(message{0xFF})},
		{"block size 0", payloadtest.Metadata(message{}.Number(manifestBlockSize, 0))},
		{"limit of 500000", craft(1, bytes.Repeat(message{}.Bytes(partitionOperations, nil), maxItems), nil)},
		{"a size of", craft(1<<40, nil, nil)},
		{"past the end of the partition", craftOne(1, zero, payloadtest.Extent(1, 1<<64-1))},
		{"written twice", craftOne(1, zero, first, first)},
		{"does not have the 4096 bytes", craftOne(1, twoBlocks, first)},
		{"does not have the 12288 bytes", craftOne(3, twoBlocks, payloadtest.Extent(0, 3))},
		{"ends early", craftOne(1, payloadtest.Operation{Type: payloadtest.TypeXZ, Data: twoBlocks.Data[:50]}, first)},
	} {
		_, err := readSystem(t, test.payload)
		imagetest.WantError(t, test.want, err, test.want)
	}
}

func FuzzOpen(f *testing.F) {
	for _, encode := range []payloadtest.Encoder{payloadtest.XZ, payloadtest.Zstd} {
		image := append(imagetest.Pattern(block), make([]byte, block)...)
		f.Add(write(f, image, payloadtest.Options{OperationSize: block, Encode: payloadtest.Best(encode)}))
	}
	f.Fuzz(func(t *testing.T, payload []byte) {
		root, err := open(t, imagetest.Section(payload))
		if err == nil {
			err = imagetest.ReadTree(root)
		}
		if errors.Is(err, io.EOF) {
			t.Errorf("a failure passes for the end of a file: %v", err)
		}
	})
}
