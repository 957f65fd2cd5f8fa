package lang

import (
	"reflect"
	"strings"
)

// Field is a name that an expression can use: a variable, or a part of one.
type Field struct {
	Name   string
	Doc    string
	Type   reflect.Type
	Values []string // if set, all that it can hold besides the empty string
}

// Fields lists the names that a struct, or a pointer to one, offers.
func Fields(t reflect.Type) []Field {
	var fields []Field
	if t = record(t); t == nil {
		return nil
	}
	for f := range t.Fields() {
		if name := f.Tag.Get("expr"); name != "" {
			fields = append(fields, Field{name, f.Tag.Get("doc"), f.Type, strings.Fields(f.Tag.Get("values"))})
		}
	}
	return fields
}

// record returns the struct that t is or points to, or nil.
func record(t reflect.Type) reflect.Type {
	if t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	if t.Kind() != reflect.Struct {
		return nil
	}
	return t
}

// TypeName names a type as the documentation does.
func TypeName(t reflect.Type) string {
	switch t.Kind() {
	case reflect.String, reflect.Int, reflect.Bool:
		return t.Kind().String()
	case reflect.Slice:
		return "list of " + TypeName(t.Elem())
	case reflect.Map:
		return "map of " + TypeName(t.Elem())
	}
	if r := record(t); r != nil {
		return strings.ToLower(r.Name())
	}
	return "mixed values"
}
