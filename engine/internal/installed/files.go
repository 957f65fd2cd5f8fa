package installed

import (
	"bytes"
	"errors"
	"strings"

	"github.com/imglint/imglint/engine/internal/abx"
	"github.com/imglint/imglint/engine/internal/kxml"
	"github.com/imglint/imglint/engine/internal/sysconfig"
)

// readsUTF8OrBinary is where Xml.resolvePullParser replaces the detection of the encoding.
var readsUTF8OrBinary = Span{From: 31}

// A File is a configuration file, as far as Android reads it.
type File struct {
	Path  string
	Roots []*kxml.Element
	// Crash is set if the parser ends with an exception that its caller does not expect.
	Crash *Fatal
}

// ReadFolder parses the files of a folder that Android opens. It reports those
// that it gives up on, and those with the given root element that it overlooks.
func (s *System) ReadFolder(folder, root string) []File {
	var files []File
	for _, entry := range s.Root.List(folder) {
		switch {
		case entry.IsDir:
			s.ReportFolder(entry.Path, root, sysconfig.Subfolder, "Android does not look into subfolders of "+folder)
		case strings.HasSuffix(entry.Name, ".xml"):
			files = append(files, s.readFile(entry.Path))
		default:
			s.reportUnread(entry.Path, root, sysconfig.Suffix, `Android reads only files whose names end in ".xml"`)
		}
	}
	return files
}

// ReportFolder reports each file with the given root element below a folder that Android does not read.
func (s *System) ReportFolder(folder, root string, cause sysconfig.Cause, message string) {
	for _, file := range s.Root.Walk(folder) {
		s.reportUnread(file.Path, root, cause, message)
	}
}

func (s *System) reportUnread(path, root string, cause sysconfig.Cause, message string) {
	data, _ := s.Root.ReadFile(path)
	if roots, _ := kxml.ParseDetect(data); len(roots) > 0 && roots[0].Name == root {
		s.Report(cause, Place{Path: path}, message)
	}
}

// Report records that a file, or a part of one, has no effect.
func (s *System) Report(cause sysconfig.Cause, at Place, message string) {
	s.Problems = append(s.Problems, sysconfig.Problem{Cause: cause, Message: message, Place: at})
}

func (s *System) readFile(path string) File {
	data, _ := s.Root.ReadFile(path)
	parse := kxml.ParseDetect
	switch {
	case !s.In(readsUTF8OrBinary):
	case abx.Is(data):
		parse = abx.Parse
	default:
		parse, data = kxml.Parse, bytes.TrimPrefix(data, []byte("\uFEFF"))
	}
	roots, err := parse(data)
	file := File{Path: path, Roots: roots}
	syntax, isSyntax := errors.AsType[*kxml.SyntaxError](err)
	switch {
	case err == nil:
	case !isSyntax:
		s.Root.Fail(path, err)
	case syntax.Unchecked != "":
		file.Crash = &Fatal{
			Exception: "java.lang.RuntimeException: " + syntax.Unchecked,
			Hint:      "Declare the prefix with xmlns, or remove it.",
			Place:     Place{Path: path, Line: syntax.Line},
		}
	case len(roots) > 0:
		s.Report(sysconfig.Syntax, Place{Path: path, Line: syntax.Line}, syntax.Message+", so Android loses the rest of the file")
	case bytes.ContainsRune(data, '<'):
		s.Report(sysconfig.Syntax, Place{Path: path, Line: syntax.Line}, syntax.Message+", so Android ignores the file")
	}
	return file
}
