package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"regexp"
	"strings"
	"unicode/utf16"

	"github.com/imglint/imglint/internal/printable"
)

// writeLines writes text in which nothing can drive a terminal.
func writeLines(w io.Writer, lines []string) error {
	var text bytes.Buffer
	for _, line := range lines {
		text.WriteString(printable.Line(line) + "\n")
	}
	_, err := text.WriteTo(w)
	return err
}

// writeJSON writes a value indented, and as safe for a terminal as [writeLines].
func writeJSON(w io.Writer, value any) error {
	compact, err := jsonValue(value)
	if err != nil {
		return err
	}
	var indented bytes.Buffer
	if err := json.Indent(&indented, []byte(compact+"\n"), "", "  "); err != nil {
		return err
	}
	_, err = indented.WriteTo(w)
	return err
}

// invisible matches what JSON may hold raw, but a terminal should not get.
var invisible = regexp.MustCompile(`[\p{Cc}\p{Cf}]`)

func jsonValue(value any) (string, error) {
	var text bytes.Buffer
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	err := encoder.Encode(value)
	return invisible.ReplaceAllStringFunc(strings.TrimSuffix(text.String(), "\n"), func(s string) string {
		var escaped string
		for _, unit := range utf16.Encode([]rune(s)) {
			escaped += fmt.Sprintf(`\u%04x`, unit)
		}
		return escaped
	}), err
}
