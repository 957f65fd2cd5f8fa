package main

import (
	"bytes"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/sirupsen/logrus"
	"github.com/spf13/cobra"

	"github.com/imglint/imglint/image"
)

const (
	// rootFolder holds the files of the device's root, as in a build's product output.
	rootFolder = "root"
	// maxExtracted bounds the sum of file sizes. Real firmware stays below 20 GiB.
	maxExtracted = 128 << 30
)

type extractCommand struct {
	firmware firmwareFlags
	out      string
}

func newExtractCommand(log *logrus.Logger) *cobra.Command {
	c := &extractCommand{firmware: firmwareFlags{log: log}}
	cmd := &cobra.Command{
		Use:   "extract INPUT... --out DIR",
		Short: "Write the files of each partition to a folder",
		Long: `Write the files of each partition to DIR/PARTITION, and those of the device's root
to DIR/root. DIR can then be given as an input, with the same result.`,
		Example: `  imglint extract ota.zip --out tree
  imglint extract product=blob.img --out tree`,
		Args: needInputs,
		RunE: c.run,
	}
	c.firmware.registerInputFlags(cmd)
	cmd.Flags().StringVar(&c.out, "out", "", "write below `DIR`, which is made if need be")
	return cmd
}

func (c *extractCommand) run(cmd *cobra.Command, args []string) error {
	if c.out == "" {
		return usageError(cmd, errors.New("no folder given: name one with --out"))
	}
	firmware, err := c.firmware.open(cmd.Context(), args)
	if err != nil {
		return err
	}
	defer firmware.Close()
	folders, err := planExtraction(firmware)
	if err != nil {
		return err
	}
	out, err := c.openOut(folders, c.firmware.paths(args))
	if err != nil {
		return fmt.Errorf("cannot write to %s: %w", c.out, err)
	}
	defer out.Close()
	x := extractor{ctx: cmd.Context(), fsys: firmware, log: c.firmware.log, buffer: make([]byte, 256<<10)}
	for _, f := range folders {
		if err := x.writeFolder(out, f); err != nil {
			return fmt.Errorf("cannot extract to %s: %w", c.out, err)
		}
	}
	return nil
}

// An outFolder is a folder to write.
type outFolder struct {
	name    string // on the host, within its parent
	source  string // in the firmware
	entries []fs.DirEntry
}

// planExtraction returns the top folders. A partition that is folded into another comes with that.
func planExtraction(firmware *image.Firmware) ([]outFolder, error) {
	entries, err := firmware.ReadDir(".")
	if err != nil {
		return nil, err
	}
	var folders []outFolder
	root, hasOwnFiles := outFolder{name: rootFolder, source: "."}, false
	for _, entry := range entries {
		name := entry.Name()
		isPartition := slices.ContainsFunc(firmware.Partitions(), func(p image.Partition) bool { return p.Name == name })
		switch {
		case isPartition && entry.IsDir():
			children, err := firmware.ReadDir(name)
			if err != nil {
				return nil, deviceError(name, err)
			}
			folders = append(folders, outFolder{name, name, children})
		case name != "apex" && name != "dev": // which are made from the partitions and the vbmeta images
			root.entries, hasOwnFiles = append(root.entries, entry), hasOwnFiles || !isPartition
		}
	}
	if hasOwnFiles {
		folders = append(folders, root)
	}
	return folders, nil
}

// openOut makes the output folder, unless writing the folders there could change an input.
func (c *extractCommand) openOut(folders []outFolder, inputs []string) (*os.Root, error) {
	out, err := futurePath(c.out)
	if err != nil {
		return nil, err
	}
	for _, input := range inputs {
		resolved, err := realPath(input)
		if err != nil {
			return nil, err
		}
		holdsInput := func(f outFolder) bool { return within(resolved, filepath.Join(out, f.name)) }
		if within(out, input) || linkedFrom(input, out) || slices.ContainsFunc(folders, holdsInput) {
			return nil, fmt.Errorf("that would change the input %s; choose another folder", input)
		}
	}
	if err := os.MkdirAll(out, 0o777); err != nil {
		return nil, err
	}
	return os.OpenRoot(out)
}

// futurePath is realPath for a folder whose parents need not exist either.
func futurePath(dir string) (string, error) {
	dir = filepath.Clean(dir)
	resolved, err := realPath(dir)
	if parent := filepath.Dir(dir); errors.Is(err, fs.ErrNotExist) && parent != dir {
		resolved, err = futurePath(parent)
		resolved = filepath.Join(resolved, filepath.Base(dir))
	}
	return resolved, err
}

// An extractor copies a tree to the host. Each folder is an os.Root of its own and each name a
// single element, so no link is ever followed.
type extractor struct {
	ctx     context.Context
	fsys    fs.FS
	log     *logrus.Logger
	buffer  []byte
	written int64
}

func (x *extractor) writeFolder(parent *os.Root, f outFolder) error {
	dir, err := makeFolder(parent, f.name)
	if err != nil {
		return deviceError(f.source, err)
	}
	defer dir.Close()
	lastSpelling := make(map[string]string)
	for _, entry := range f.entries {
		source, folded := path.Join(f.source, entry.Name()), strings.ToLower(entry.Name())
		if err := errors.Join(x.ctx.Err(), checkName(dir, entry.Name(), lastSpelling[folded])); err != nil {
			return deviceError(source, err)
		}
		lastSpelling[folded] = entry.Name()
		if err := x.writeEntry(dir, source, entry); err != nil {
			return err
		}
	}
	return nil
}

// makeFolder opens a folder, which it makes in place of any file or link.
func makeFolder(parent *os.Root, name string) (*os.Root, error) {
	info, err := parent.Lstat(name)
	if err == nil && info.IsDir() {
		return parent.OpenRoot(name)
	}
	if err == nil {
		if err := parent.Remove(name); err != nil {
			return nil, err
		}
	}
	if err := parent.Mkdir(name, 0o777); err != nil {
		return nil, err
	}
	return parent.OpenRoot(name)
}

// checkName refuses a name that the host cannot hold, or cannot tell from twin, which was written
// before and differs only in case.
func checkName(dir *os.Root, name, twin string) error {
	if !filepath.IsLocal(name) || filepath.Base(name) != name {
		return errors.New("this system does not allow the name")
	}
	if twin == "" {
		return nil
	}
	mine, err := dir.Lstat(name)
	theirs, twinErr := dir.Lstat(twin)
	if err == nil && twinErr == nil && os.SameFile(mine, theirs) {
		return fmt.Errorf("would overwrite %s; extract to a file system that tells upper from lower case", twin)
	}
	return nil
}

func (x *extractor) writeEntry(dir *os.Root, source string, entry fs.DirEntry) (err error) {
	switch entry.Type() {
	case fs.ModeDir:
		var children []fs.DirEntry
		if children, err = fs.ReadDir(x.fsys, source); err == nil {
			return x.writeFolder(dir, outFolder{entry.Name(), source, children})
		}
	case fs.ModeSymlink:
		err = replaceEntry(dir, source, x.writeLink)
	case 0:
		err = replaceEntry(dir, source, x.writeFile)
	default:
		x.log.Warnf("/%s was left out: it is a special file", source)
	}
	if err != nil {
		return deviceError(source, err)
	}
	return nil
}

// replaceEntry has write copy source to a temporary name, and moves the result into place.
func replaceEntry(dir *os.Root, source string, write func(dir *os.Root, name, source string) error) error {
	temp := ".imglint-" + rand.Text()
	err := write(dir, temp, source)
	if err == nil {
		err = dir.Rename(temp, path.Base(source))
	}
	if err != nil {
		_ = dir.Remove(temp) // it may never have been made
	}
	if linkErr, ok := errors.AsType[*os.LinkError](err); ok {
		return linkErr.Err // the temporary name would only confuse
	}
	return err
}

func (x *extractor) writeLink(dir *os.Root, name, source string) error {
	target, err := fs.ReadLink(x.fsys, source)
	if err != nil {
		return err
	}
	return dir.Symlink(target, name)
}

func (x *extractor) writeFile(dir *os.Root, name, source string) error {
	in, err := x.fsys.Open(source)
	if err != nil {
		return err
	}
	defer in.Close()
	info, err := in.Stat()
	if err != nil {
		return err
	}
	if info.Size() > maxExtracted-x.written {
		return fmt.Errorf("the files add up to more than the limit of %d GiB", maxExtracted>>30)
	}
	x.written += info.Size()
	out, err := dir.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666|info.Mode()&0o111)
	if err != nil {
		return err
	}
	if _, err = io.CopyBuffer(holeWriter{out}, interruptible{x.ctx, in}, x.buffer); err == nil {
		err = out.Truncate(info.Size())
	}
	return errors.Join(err, out.Close())
}

// A holeWriter seeks over zeros, so that a sparse file stays sparse.
type holeWriter struct {
	file *os.File
}

func (w holeWriter) Write(p []byte) (int, error) {
	if bytes.Count(p, []byte{0}) < len(p) {
		return w.file.Write(p)
	}
	_, err := w.file.Seek(int64(len(p)), io.SeekCurrent)
	return len(p), err
}
