package engine

import (
	"fmt"
	"io/fs"
	"slices"
	"strings"

	"github.com/imglint/imglint/internal/inventory"
)

// maxFiles bounds the listing of a firmware. A phone has about 20,000.
const maxFiles = 1_000_000

// files lists what lies in the partitions and the APEXes, without following links.
func (s *surveyor) files() ([]inventory.File, error) {
	partitionAt := map[string]string{"/apex": "apex"}
	for _, name := range s.device.Partitions {
		partitionAt[s.root.Canonical("/"+name)] = name
	}
	var files []inventory.File
	for top, partition := range partitionAt {
		if !s.root.IsDir(top) {
			continue
		}
		err := fs.WalkDir(s.root.FS(), top[1:], func(name string, entry fs.DirEntry, err error) error {
			file := inventory.File{Path: "/" + name, Partition: partition}
			switch {
			case err != nil:
				return err
			case len(files) == maxFiles:
				return fmt.Errorf("%s: the firmware has more than the limit of %d files", top, maxFiles)
			case entry.IsDir() && file.Path != top && partitionAt[file.Path] != "":
				return fs.SkipDir // a folded partition has a walk of its own
			case entry.IsDir():
				return nil
			case entry.Type()&fs.ModeSymlink != 0:
				file.Target, _ = s.root.ReadLink(file.Path)
			default:
				info, err := entry.Info()
				if err != nil {
					return err
				}
				file.Size = info.Size()
			}
			files = append(files, file)
			return nil
		})
		if err != nil {
			return nil, err
		}
	}
	slices.SortFunc(files, func(a, b inventory.File) int { return strings.Compare(a.Path, b.Path) })
	return files, s.root.Err()
}
