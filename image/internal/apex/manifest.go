package apex

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"unicode/utf8"

	"google.golang.org/protobuf/encoding/protowire"
)

// maxMetadataSize bounds a manifest or a key. Real ones have a few kilobytes.
const maxMetadataSize = 1 << 20

// The fields of apex.proto.ApexManifest that are read.
const (
	fieldName        = 1
	fieldVersion     = 2
	fieldVersionName = 5
)

// ErrNoManifest says that a file or folder has no APEX manifest.
var ErrNoManifest = errors.New("has neither apex_manifest.pb nor apex_manifest.json")

// moduleName matches what can name a mount point.
var moduleName = regexp.MustCompile(`^[^./\x00-\x1f][^/\x00-\x1f]*$`)

const maxNameLength = 255

// A Manifest identifies a module.
type Manifest struct {
	Name        string
	Version     int64
	VersionName string
}

// An Opener opens a file at the top of an APEX. It returns nil and no error if there is none.
type Opener func(name string) (io.ReadCloser, error)

// ReadManifest reads apex_manifest.pb or, failing that, the apex_manifest.json of Android 10.
func ReadManifest(open Opener) (Manifest, error) {
	for _, form := range []struct {
		name  string
		parse func([]byte) (Manifest, error)
	}{{"apex_manifest.pb", parseProto}, {"apex_manifest.json", parseJSON}} {
		data, found, err := readMetadata(open, form.name)
		if err != nil {
			return Manifest{}, err
		}
		if !found {
			continue
		}
		m, err := form.parse(data)
		if err == nil && (!moduleName.MatchString(m.Name) || utf8.RuneCountInString(m.Name) > maxNameLength || m.Name == InfoListName) {
			err = fmt.Errorf("%.80q is not a module name", m.Name)
		}
		if err != nil {
			return Manifest{}, fmt.Errorf("%s: %w", form.name, err)
		}
		return m, nil
	}
	return Manifest{}, ErrNoManifest
}

func readMetadata(open Opener, name string) (data []byte, found bool, err error) {
	file, err := open(name)
	if file != nil && err == nil {
		defer file.Close()
		data, err = io.ReadAll(io.LimitReader(file, maxMetadataSize+1))
	}
	if len(data) > maxMetadataSize {
		err = fmt.Errorf("larger than the limit of %d bytes", maxMetadataSize)
	}
	if err != nil {
		return nil, false, fmt.Errorf("%s: %w", name, err)
	}
	return data, file != nil, nil
}

func parseProto(data []byte) (Manifest, error) {
	var m Manifest
	for len(data) > 0 {
		number, kind, length := protowire.ConsumeField(data)
		if length < 0 {
			return m, protowire.ParseError(length)
		}
		_, _, tagLength := protowire.ConsumeTag(data)
		value := data[tagLength:length]
		switch {
		case number == fieldName && kind == protowire.BytesType:
			m.Name, _ = protowire.ConsumeString(value)
		case number == fieldVersionName && kind == protowire.BytesType:
			m.VersionName, _ = protowire.ConsumeString(value)
		case number == fieldVersion && kind == protowire.VarintType:
			version, _ := protowire.ConsumeVarint(value)
			m.Version = int64(version)
		}
		data = data[length:]
	}
	return m, nil
}

func parseJSON(data []byte) (Manifest, error) {
	fields := struct {
		Name        string
		Version     json.Number // protobuf's JSON form may quote it
		VersionName string
	}{Version: "0"}
	if err := json.Unmarshal(data, &fields); err != nil {
		return Manifest{}, err
	}
	version, err := strconv.ParseInt(fields.Version.String(), 10, 64)
	return Manifest{fields.Name, version, fields.VersionName}, err
}
