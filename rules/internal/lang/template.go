package lang

import (
	"reflect"
	"strconv"
	"strings"
	"unicode/utf8"
)

// Template is text in which each {{ expression }} stands for its value.
type Template struct{ parts []part }

// part is literal text, or else a value.
type part struct {
	text  string
	value *Value
}

// Template compiles a template. A mistake is an [*Error].
func (s Scope) Template(source string) (*Template, error) {
	t := &Template{}
	for rest := source; ; {
		text, open, found := strings.Cut(rest, "{{")
		if text != "" {
			t.parts = append(t.parts, part{text: text})
		}
		if !found {
			return t, nil
		}
		p, length, err := s.placeholder(open)
		if err != nil {
			e := err.(*Error)
			e.Offset += utf8.RuneCountInString(source[:len(source)-len(open)])
			return nil, e
		}
		t.parts = append(t.parts, p)
		rest = open[length:]
	}
}

// placeholder compiles what follows a "{{", and says how many bytes it took.
func (s Scope) placeholder(source string) (part, int, error) {
	end := closingBraces(source)
	if end < 0 {
		return part{}, 0, &Error{Message: `"{{" has no "}}"`}
	}
	value, err := s.Value(source[:end])
	return part{value: value}, end + len("}}"), err
}

// closingBraces returns the index of the first "}}" outside a string, or -1.
func closingBraces(s string) int {
	var quote byte
	for i := 0; i < len(s); i++ {
		switch c := s[i]; {
		case quote == 0 && strings.HasPrefix(s[i:], "}}"):
			return i
		case quote == 0 && (c == '"' || c == '\'' || c == '`'):
			quote = c
		case c == quote:
			quote = 0
		case c == '\\' && quote != '`':
			i++
		}
	}
	return -1
}

// Printable reports whether t is a string, an int, a bool or a list of those.
func Printable(t reflect.Type) bool {
	return isScalar(t) || t.Kind() == reflect.Slice && isScalar(t.Elem())
}

func isScalar(t reflect.Type) bool {
	return t.Kind() == reflect.String || t.Kind() == reflect.Int || t.Kind() == reflect.Bool
}

// IsInt reports whether the template always yields an integer.
func (t *Template) IsInt() bool {
	if len(t.parts) != 1 {
		return false
	}
	if p := t.parts[0]; p.value != nil {
		return p.value.typ == intType
	}
	_, err := strconv.Atoi(t.parts[0].text)
	return err == nil
}

// Render fills in the template, passing each string value through escape.
func (m *Machine) Render(t *Template, env Env, escape func(string) string) (string, error) {
	m.start(env)
	if len(t.parts) == 1 && t.parts[0].value == nil { // findings can share it
		m.spend(len(t.parts[0].text))
		return t.parts[0].text, m.err
	}
	m.buffer = m.buffer[:0]
	for _, p := range t.parts {
		if p.value == nil {
			if m.spend(len(p.text)) {
				m.buffer = append(m.buffer, p.text...)
			}
		} else if value := m.run(&p.value.program); m.spend(textSize(value, len(", "))) {
			m.buffer = appendValue(m.buffer, value, escape)
		}
	}
	return string(m.buffer), m.err
}

func appendValue(b []byte, value reflect.Value, escape func(string) string) []byte {
	switch value.Kind() {
	case reflect.String:
		return append(b, escape(value.String())...)
	case reflect.Int:
		return strconv.AppendInt(b, value.Int(), 10)
	case reflect.Bool:
		return strconv.AppendBool(b, value.Bool())
	}
	for i := range value.Len() {
		if i > 0 {
			b = append(b, ", "...)
		}
		b = appendValue(b, value.Index(i), escape)
	}
	return b
}
