// Package aconfig reads the build's feature flags, which switch elements of
// manifests and configuration files on and off.
package aconfig

import (
	"strings"

	"google.golang.org/protobuf/encoding/protowire"
)

// The numbers of the fields in aconfig.proto, and the state that means "on".
const (
	fieldFlag    = 1
	fieldPackage = 1
	fieldName    = 2
	fieldState   = 6
	stateEnabled = 1
)

// Flags maps the full name of each flag to its value.
type Flags map[string]bool

// Add reads an aconfig_flags.pb file.
func (f Flags) Add(data []byte) error {
	return eachField(data, func(number protowire.Number, flag []byte, _ uint64) error {
		if number != fieldFlag {
			return nil
		}
		var pkg, name []byte
		var state uint64
		err := eachField(flag, func(number protowire.Number, text []byte, value uint64) error {
			switch number {
			case fieldPackage:
				pkg = text
			case fieldName:
				name = text
			case fieldState:
				state = value
			}
			return nil
		})
		f[string(pkg)+"."+string(name)] = state == stateEnabled
		return err
	})
}

// Admits reports whether an element with this featureFlag attribute is read. A flag that the
// build does not declare is off. Without any flag file nothing can be told, and all elements stay.
func (f Flags) Admits(attribute string) bool {
	name, negated := strings.CutPrefix(strings.TrimSpace(attribute), "!")
	return attribute == "" || len(f) == 0 || f[strings.TrimSpace(name)] != negated
}

func eachField(data []byte, visit func(number protowire.Number, text []byte, value uint64) error) error {
	for len(data) > 0 {
		number, kind, n := protowire.ConsumeTag(data)
		if n < 0 {
			return protowire.ParseError(n)
		}
		data = data[n:]
		var text []byte
		var value uint64
		switch kind {
		case protowire.BytesType:
			text, n = protowire.ConsumeBytes(data)
		case protowire.VarintType:
			value, n = protowire.ConsumeVarint(data)
		default:
			n = protowire.ConsumeFieldValue(number, kind, data)
		}
		if n < 0 {
			return protowire.ParseError(n)
		}
		if err := visit(number, text, value); err != nil {
			return err
		}
		data = data[n:]
	}
	return nil
}
