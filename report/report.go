// Package report writes a booted device and its findings for people and for
// programs. The same arguments always give the same bytes.
package report

import (
	"bufio"
	"io"
	"slices"

	"github.com/imglint/imglint/engine"
	"github.com/imglint/imglint/internal/suggest"
	"github.com/imglint/imglint/rules"
)

// Format names a kind of report.
type Format string

// The formats.
const (
	Text     Format = "text"
	JSON     Format = "json"
	SARIF    Format = "sarif"
	JUnit    Format = "junit"
	Markdown Format = "markdown"
	HTML     Format = "html"
)

var writers = map[Format]func(*bufio.Writer, *content) error{
	Text:     writeText,
	JSON:     writeJSON,
	SARIF:    writeSARIF,
	JUnit:    writeJUnit,
	Markdown: writeMarkdown,
	HTML:     writeHTML,
}

// Formats returns the names of all formats, sorted.
func Formats() []string {
	var names []string
	for format := range writers {
		names = append(names, string(format))
	}
	slices.Sort(names)
	return names
}

// Options adjust a report. The zero value gives plain text.
type Options struct {
	Format  Format
	Color   bool   // text only: use a terminal's colours
	Notes   bool   // text only: list the notes instead of counting them
	All     bool   // text only: list every finding, with nothing folded or only counted
	Changes bool   // lead with how the device differs from the one that it updates
	Version string // of the program, for formats that record it

	// FailOn is the lowest severity that JUnit counts as a failure; zero means [rules.Error].
	FailOn rules.Severity
}

// content is all that a format has to go on.
type content struct {
	Options
	device *engine.Device
	result *rules.Result
}

// Write writes the report on a device and the result of checking it.
func Write(w io.Writer, device *engine.Device, result *rules.Result, opts Options) error {
	if opts.Format == "" {
		opts.Format = Text
	}
	write, ok := writers[opts.Format]
	if !ok {
		return suggest.Unknown("format", string(opts.Format), Formats())
	}
	buffered := bufio.NewWriter(w)
	if err := write(buffered, &content{opts, device, result}); err != nil {
		return err
	}
	return buffered.Flush()
}

// convert maps a list. The result is never nil, so JSON shows it as [].
func convert[From, To any](items []From, f func(From) To) []To {
	out := make([]To, len(items))
	for i, item := range items {
		out[i] = f(item)
	}
	return out
}

// groupBy splits items by key, keeping the order in which they come.
func groupBy[T any, K comparable](items []T, key func(T) K) [][]T {
	var groups [][]T
	index := map[K]int{}
	for _, item := range items {
		k := key(item)
		i, ok := index[k]
		if !ok {
			i, index[k] = len(groups), len(groups)
			groups = append(groups, nil)
		}
		groups[i] = append(groups[i], item)
	}
	return groups
}
