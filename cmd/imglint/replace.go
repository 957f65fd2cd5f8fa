package main

import (
	"cmp"
	"context"
	"io"

	"github.com/imglint/imglint/internal/atomicfile"
)

// newFile is the content that a path is to get.
type newFile struct {
	path string
	data []byte
}

// replaceFiles writes every file beside its place before it moves any of them
// in, so that one that cannot be written leaves all as they were.
func replaceFiles(ctx context.Context, files []newFile) error {
	if len(files) == 0 {
		return ctx.Err()
	}
	var restErr error
	err := atomicfile.Write(files[0].path, func(w io.Writer) error {
		if _, err := w.Write(files[0].data); err != nil {
			return err
		}
		restErr = replaceFiles(ctx, files[1:])
		return restErr
	})
	return cmp.Or(restErr, err)
}
