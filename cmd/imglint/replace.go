package main

import (
	"cmp"
	"context"
	"io"

	"github.com/imglint/imglint/internal/atomicfile"
)

// newFile is the content that a path is to get.
type newFile struct {
	path  string
	write func(io.Writer) error
}

func fileOf(path string, data []byte) newFile {
	return newFile{path, func(w io.Writer) error {
		_, err := w.Write(data)
		return err
	}}
}

// replaceFiles writes every file beside its place before it moves any of them
// in, so that one that cannot be written leaves all as they were.
func replaceFiles(ctx context.Context, files []newFile) error {
	if len(files) == 0 {
		return ctx.Err()
	}
	var restErr error
	err := atomicfile.Write(files[0].path, func(w io.Writer) error {
		if err := files[0].write(w); err != nil {
			return err
		}
		restErr = replaceFiles(ctx, files[1:])
		return restErr
	})
	return cmp.Or(restErr, err)
}
