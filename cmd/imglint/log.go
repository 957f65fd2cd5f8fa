package main

import (
	"io"

	"github.com/sirupsen/logrus"

	"github.com/imglint/imglint/internal/printable"
)

func newLogger(w io.Writer) *logrus.Logger {
	log := logrus.New()
	log.SetOutput(w)
	log.SetFormatter(plainFormatter{})
	return log
}

// plainFormatter writes one line for each entry, safe for a terminal.
type plainFormatter struct{}

func (plainFormatter) Format(entry *logrus.Entry) ([]byte, error) {
	prefix := "imglint: "
	if entry.Level != logrus.InfoLevel {
		prefix += entry.Level.String() + ": "
	}
	return []byte(prefix + printable.Line(entry.Message) + "\n"), nil
}
