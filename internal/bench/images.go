//go:build linux

package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"sync"

	"github.com/imglint/imglint/internal/payloadtest"
)

// writeExt4 writes a sparse image of each partition of tree.
func writeExt4(out, tree string) error {
	return onAllCores(partitions, func(partition string) error {
		const blockSize, spareBlocks = 4096, 4096
		source, raw := filepath.Join(tree, partition), filepath.Join(out, partition+".raw")
		files, err := list(source, "*")
		if err != nil {
			return err
		}
		inodes := 2*len(files.paths) + 100 // most apps have folders of their own
		blocks := int(files.bytes/blockSize)*102/100 + inodes + spareBlocks
		defer os.Remove(raw)
		err = tool("mke2fs", "-q", "-t", "ext4", "-O", "^has_journal", "-m", "0", "-b", strconv.Itoa(blockSize), "-I", "256",
			"-N", strconv.Itoa(inodes), "-L", partition, "-d", source, raw, strconv.Itoa(blocks))
		if err != nil {
			return err
		}
		return tool("img2simg", raw, filepath.Join(out, partition+".img"))
	})
}

func (w workspace) writeEROFS(out string) error {
	return onAllCores(partitions, func(partition string) error {
		return tool("mkfs.erofs", "--quiet", "-zlz4", filepath.Join(out, partition+".img"), w.path(treeFolder, partition))
	})
}

const payloadName = "payload.bin"

// writeOTA writes a payload of the ext4 images, and beside it the payload's xz
// streams in files that xz itself can read.
func (w workspace) writeOTA(out string) error {
	var images []payloadtest.Partition
	for _, partition := range partitions {
		raw := w.path(scratchFolder, partition+".raw")
		if err := tool("simg2img", w.path(ext4Folder, partition+".img"), raw); err != nil {
			return err
		}
		image, err := os.Open(raw)
		if err != nil {
			return err
		}
		defer image.Close()
		images = append(images, payloadtest.Partition{Name: partition, Image: image})
	}
	payload, err := os.Create(filepath.Join(out, payloadName))
	if err != nil {
		return err
	}
	encode := payloadtest.Best(payloadtest.Program(payloadtest.TypeXZ, "xz", "-1", "--check=none"))
	streams := streamFiles{folder: out}
	err = payloadtest.Write(payload, images, payloadtest.Options{Encode: func(chunk []byte) (payloadtest.Operation, error) {
		op, err := encode(chunk)
		if err == nil && op.Type == payloadtest.TypeXZ {
			err = streams.add(op.Data)
		}
		return op, err
	}})
	return errors.Join(err, payload.Close())
}

// streamFiles deals xz streams out to enough files to keep every core busy.
type streamFiles struct {
	folder string

	mu    sync.Mutex
	count int
}

func (s *streamFiles) add(stream []byte) error {
	const files = 64
	s.mu.Lock()
	defer s.mu.Unlock()
	s.count++
	file, err := os.OpenFile(filepath.Join(s.folder, fmt.Sprintf("streams%02d.xz", s.count%files)), os.O_CREATE|os.O_APPEND|os.O_WRONLY, 0o644)
	if err != nil {
		return err
	}
	_, err = file.Write(stream)
	return errors.Join(err, file.Close())
}
