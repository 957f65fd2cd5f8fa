package blockcache

import "io"

// Pieces makes an io.ReaderAt of a file that is stored in pieces. It returns a reader of size
// bytes that calls read until a request is met. Each call fills the start of p, at least a byte,
// from the piece that holds offset off; p never reaches past the end of the file.
func Pieces(size int64, read func(p []byte, off int64) (int, error)) io.ReaderAt {
	return io.NewSectionReader(pieces(read), 0, size)
}

type pieces func(p []byte, off int64) (int, error)

func (read pieces) ReadAt(p []byte, off int64) (int, error) {
	done := 0
	for done < len(p) {
		n, err := read(p[done:], off+int64(done))
		if err != nil {
			return done, err
		}
		if n == 0 {
			return done, io.ErrNoProgress
		}
		done += n
	}
	return done, nil
}

// Clip returns at most the first n bytes of p.
func Clip(p []byte, n int64) []byte { return p[:min(int64(len(p)), n)] }
