package report

import (
	"bufio"
	"bytes"
	"encoding/json"
	"io"
)

const jsonIndent = "  "

func newJSONEncoder(w io.Writer) *json.Encoder {
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", jsonIndent)
	return encoder
}

// jsonStream writes an indented object one value at a time, so that the grants
// of a whole phone are never encoded at once. Errors of out wait for its Flush.
type jsonStream struct {
	out     *bufio.Writer
	value   bytes.Buffer
	encoder *json.Encoder // into value
	started bool
	err     error
}

func newJSONStream(out *bufio.Writer) *jsonStream {
	s := &jsonStream{out: out}
	s.encoder = newJSONEncoder(&s.value)
	out.WriteString("{")
	return s
}

func streamField[T any](s *jsonStream, name string, value T) {
	s.key(name)
	streamValue(s, jsonIndent, value)
}

func streamList[From, To any](s *jsonStream, name string, items []From, encode func(From) To) {
	const margin = jsonIndent + jsonIndent
	s.key(name)
	s.out.WriteString("[")
	for i, item := range items {
		if i > 0 {
			s.out.WriteString(",")
		}
		s.out.WriteString("\n" + margin)
		streamValue(s, margin, encode(item))
	}
	if len(items) > 0 {
		s.out.WriteString("\n" + jsonIndent)
	}
	s.out.WriteString("]")
}

func streamValue[T any](s *jsonStream, margin string, value T) {
	if s.err != nil {
		return
	}
	s.value.Reset()
	s.encoder.SetIndent(margin, jsonIndent)
	s.err = s.encoder.Encode(value)
	s.out.Write(bytes.TrimSuffix(s.value.Bytes(), []byte("\n")))
}

func (s *jsonStream) key(name string) {
	if s.started {
		s.out.WriteString(",")
	}
	s.started = true
	s.out.WriteString("\n" + jsonIndent + `"` + name + `": `)
}

func (s *jsonStream) close() error {
	s.out.WriteString("\n}\n")
	return s.err
}
