package payloadtest

import (
	"bytes"
	"fmt"
	"os/exec"
	"sync"

	"github.com/klauspost/compress/zstd"
	"github.com/ulikunitz/xz"
)

// A Type is an InstallOperation.Type.
type Type uint64

// The types of a full payload, and one of an incremental one.
const (
	TypeRaw        Type = 0
	TypeBzip2      Type = 1
	TypeSourceCopy Type = 4
	TypeZero       Type = 6
	TypeDiscard    Type = 7
	TypeXZ         Type = 8
	TypeZstd       Type = 14
)

// An Operation is an encoded chunk of an image.
type Operation struct {
	Type Type
	Data []byte
}

// An Encoder encodes a chunk.
type Encoder func(chunk []byte) (Operation, error)

// Raw stores the chunk as it is.
func Raw(chunk []byte) (Operation, error) { return Operation{TypeRaw, chunk}, nil }

// XZ compresses in Go, which is slow. For large images, use Program.
func XZ(chunk []byte) (Operation, error) {
	var out bytes.Buffer
	w, err := xz.WriterConfig{NoCheckSum: true, DictCap: max(len(chunk), BlockSize)}.NewWriter(&out)
	if err == nil {
		_, err = w.Write(chunk)
	}
	if err == nil {
		err = w.Close()
	}
	return Operation{TypeXZ, out.Bytes()}, err
}

var zstdEncoder = sync.OnceValues(func() (*zstd.Encoder, error) { return zstd.NewWriter(nil) })

// Zstd compresses with Zstandard.
func Zstd(chunk []byte) (Operation, error) {
	encoder, err := zstdEncoder()
	if err != nil {
		return Operation{}, err
	}
	return Operation{TypeZstd, encoder.EncodeAll(chunk, nil)}, nil
}

// Program compresses with a filter, as in Program(TypeXZ, "xz", "-1", "--check=none").
func Program(t Type, name string, args ...string) Encoder {
	return func(chunk []byte) (Operation, error) {
		cmd := exec.Command(name, args...)
		cmd.Stdin = bytes.NewReader(chunk)
		data, err := cmd.Output()
		if err != nil {
			return Operation{}, fmt.Errorf("%s: %w", name, err)
		}
		return Operation{t, data}, nil
	}
}

// Best is encode, except that it writes zeros as a zero operation, and stores what does not shrink.
func Best(encode Encoder) Encoder {
	return func(chunk []byte) (Operation, error) {
		if bytes.Count(chunk, []byte{0}) == len(chunk) {
			return Operation{Type: TypeZero}, nil
		}
		op, err := encode(chunk)
		if err == nil && len(op.Data) >= len(chunk) {
			return Raw(chunk)
		}
		return op, err
	}
}
