package lang

import (
	"reflect"
	"strings"
	"sync"
)

// Field is a name that an expression can use: a variable, or a part of one.
type Field struct {
	Name   string
	Index  int // in the struct
	Doc    string
	Type   reflect.Type
	Values []string // if set, all that it can hold besides the empty string
}

// knownFields caches [Fields], which loading a policy calls for every example.
var knownFields sync.Map

// Fields lists the names that a struct, or a pointer to one, offers. Callers
// share the result.
func Fields(t reflect.Type) []Field {
	fields, ok := knownFields.Load(t)
	if !ok {
		fields, _ = knownFields.LoadOrStore(t, readFields(t))
	}
	return fields.([]Field)
}

func readFields(t reflect.Type) []Field {
	var fields []Field
	if t = record(t); t == nil {
		return nil
	}
	for f := range t.Fields() {
		if name := f.Tag.Get("expr"); name != "" {
			fields = append(fields, Field{name, f.Index[0], f.Tag.Get("doc"), f.Type, strings.Fields(f.Tag.Get("values"))})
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
