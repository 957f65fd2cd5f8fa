package facts

import (
	"path"

	"github.com/imglint/imglint/internal/inventory"
)

var fileTable = &Table{
	Name: "files",
	Doc:  "Each file and link of the partitions and the APEXes. It reads every folder, so it costs more than the others.",
	Zero: &fileRow{},
	build: func(s *Set) []Row {
		list := inventory.Of(s.device).Files
		if list == nil {
			return nil
		}
		var files []inventory.File
		files, s.filesErr = list()
		return rowsOf(files, func(f *inventory.File) fileRow {
			return fileRow{File{f.Path, path.Base(f.Path), f.Partition, int(f.Size), f.Target}, s.firmware}
		})
	},
}

// File describes a file or a link.
type File struct {
	Path      string `expr:"path" doc:"Its path on the device, free of links."`
	Name      string `expr:"name" doc:"The last element of the path."`
	Partition string `expr:"partition" doc:"The partition that holds it, or apex for what is mounted below /apex."`
	Size      int    `expr:"size" doc:"Its size in bytes; 0 for a link."`
	Target    string `expr:"target" doc:"What a link points at; empty for a file."`
}

type fileRow struct {
	File     File      `expr:"file"`
	Firmware *Firmware `expr:"firmware"`
}

func (r *fileRow) Subject() Subject {
	return Subject{Key: []string{r.File.Path}, Source: at(r.File.Path, 0)}
}
