package apk

import (
	"archive/zip"
	"bytes"
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

func openFixture(t testing.TB, path string) *File {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	f, err := Open(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		t.Fatal(err)
	}
	return f
}

func fixtureEntry(t testing.TB, name string) []byte {
	t.Helper()
	data, err := openFixture(t, "testdata/app.apk").ReadEntry(name)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

// pack makes an APK of a manifest and a table.
func pack(t testing.TB, manifest, table []byte) *File {
	t.Helper()
	var b bytes.Buffer
	w := zip.NewWriter(&b)
	for name, data := range map[string][]byte{manifestEntry: manifest, tableEntry: table} {
		entry, _ := w.CreateHeader(&zip.FileHeader{Name: name})
		entry.Write(data)
	}
	w.Close()
	f, err := Open(bytes.NewReader(b.Bytes()), int64(b.Len()))
	if err != nil {
		t.Fatal(err)
	}
	return f
}

func TestManifest(t *testing.T) {
	const pkg, process = "com.example.app", "com.example.app:main"
	want := &Manifest{
		Package: pkg, CoreApp: true, VersionCode: 1<<32 | 7, VersionName: "1.0 é😀",
		MinSDK: SDKVersion{Level: 21}, TargetSDK: SDKVersion{Level: 29},
		Requests:    []PermissionRequest{{Name: "a.CAMERA", MaxSDK: 28, RequiredFeatures: []string{"camera"}}},
		Permissions: []Permission{{Name: pkg + ".OWN", ProtectionLevel: 0x12}},
		Application: &Application{
			HasCode: true, ExtractNativeLibs: true, Profileable: true,
			Process: process, NetworkSecurityConfig: "res/xml/network.xml",
			UsesLibraries: []Library{
				{Kind: DynamicLibrary, Name: "maps", Version: -1},
				{Kind: StaticLibrary, Name: "web", Version: 3, Required: true, CertDigests: []string{"abcd"}},
			},
			Components: []Component{{
				Kind: Activity, Name: pkg + ".Main", Enabled: true, DirectBootAware: true, Process: process, Permission: new(""),
				Filters: []IntentFilter{{
					Priority: -5, Actions: []string{"a.VIEW"}, MIMETypes: []string{"text/plain"},
					Schemes: []string{"https"}, NarrowsPath: true,
				}},
			}, {
				Kind: ActivityAlias, Name: pkg + ".Alias", Enabled: true, DirectBootAware: true, Process: process,
				Exported: new(false), TargetActivity: pkg + ".Main",
			}, {
				Kind: Provider, Name: "b.Files", Enabled: true, Process: process, Authorities: []string{"one", "two"},
			}},
		},
	}
	for _, name := range []string{"app.apk", "library.apk"} {
		for _, api := range []int{25, 26, 35} {
			got, err := openFixture(t, filepath.Join("testdata", name)).Manifest(Platform{APILevel: api})
			want.Application.Enabled = api >= 26
			if diff := cmp.Diff(want, got); err != nil || diff != "" {
				t.Errorf("%s on API %d: %v (-want +got)\n%s", name, api, err, diff)
			}
		}
	}
}

func TestManifestRejections(t *testing.T) {
	manifest, table := fixtureEntry(t, manifestEntry), fixtureEntry(t, tableEntry)
	wide := func(s string) []byte { return []byte(strings.Join(strings.Split(s, ""), "\x00")) }
	edit := func(from, to string) *File { return pack(t, bytes.ReplaceAll(manifest, wide(from), wide(to)), table) }
	for want, f := range map[string]*File{
		"No <manifest> tag":                           edit("manifest", "manifold"),
		"Invalid manifest package: bad character '1'": edit("com.example", "com.1xample"),
		"must have at least one '.' separator":        edit("com.example.app", "com_example_app"),
		"MalformedMimeTypeException: text-plain":      edit("text/plain", "text-plain"),
		"cut short":                                   pack(t, manifest[:len(manifest)-4], table),
		"resources.arsc: chunk":                       pack(t, manifest, table[:len(table)-4]),
	} {
		if _, err := f.Manifest(Platform{APILevel: 35}); err == nil || !strings.Contains(err.Error(), want) || errors.Is(err, ErrLimit) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	if _, err := pack(t, make([]byte, maxXMLSize+1), nil).Manifest(Platform{}); !errors.Is(err, ErrLimit) {
		t.Errorf("huge manifest: got %v, want ErrLimit", err)
	}
}

type failingReader struct {
	io.ReaderAt
	readsLeft int
}

func (r *failingReader) ReadAt(b []byte, offset int64) (int, error) {
	if r.readsLeft--; r.readsLeft < 0 {
		return 0, os.ErrClosed
	}
	return r.ReaderAt.ReadAt(b, offset)
}

func TestManifestTakesFewReadsAndWrapsTheirErrors(t *testing.T) {
	fixture := openFixture(t, "testdata/app.apk")
	for reads := range 8 {
		f, err := Open(&failingReader{fixture.r, reads}, fixture.size)
		if err == nil {
			_, err = f.Manifest(Platform{APILevel: 35})
		}
		if err == nil {
			return
		}
		if !errors.Is(err, os.ErrClosed) {
			t.Fatalf("after %d reads: %v does not wrap the reader's error", reads, err)
		}
	}
	t.Error("seven reads were not enough")
}

func TestXML(t *testing.T) {
	got, err := openFixture(t, "testdata/app.apk").XML("res/xml/network.xml", Platform{APILevel: 26})
	want := &Element{Name: "config", Attributes: map[string]string{}, Children: []*Element{
		{Name: "domain", Attributes: map[string]string{"secure": "true"}, Text: "example.com"},
	}}
	if diff := cmp.Diff(want, got); err != nil || diff != "" {
		t.Errorf("%v (-want +got)\n%s", err, diff)
	}
}

func TestLookup(t *testing.T) {
	open := func(name string) *Resources {
		r, err := openFixture(t, filepath.Join("testdata", name)).Resources()
		if err != nil {
			t.Fatal(err)
		}
		return r
	}
	app, overlay, mapped := open("app.apk"), open("overlay.apk"), open("mapped.apk")
	for i, test := range []struct {
		resources *Resources
		typ, name string
		want      *Value
	}{
		{app, "bool", "modern", &Value{Text: "true", Int: 1}},
		{app, "integer", "german", &Value{Text: "49", Int: 49}},
		{app, "string", "indirect", &Value{Text: "a.user"}},
		{app, "string", "cycle", nil},
		{app, "string", "framework", nil},
		{app, "string", "modern", nil},
		{app.Overlaid(overlay), "array", "list", &Value{Items: []string{"first", "overlaid"}}},
		{app.Overlaid(overlay), "integer", "priority", &Value{Text: "-5", Int: -5}},
		{app.Overlaid(overlay), "string", "own", nil},
		{app.Overlaid(overlay, mapped), "string", "indirect", &Value{Text: "mapped"}},
		{app.Overlaid(mapped, overlay), "string", "indirect", &Value{Text: "overlaid"}},
		{app.Overlaid(mapped), "integer", "priority", &Value{Text: "9", Int: 9}},
		{app.Overlaid(mapped), "string", "version", &Value{Text: "1.0 é😀"}},
	} {
		got, ok, err := test.resources.Lookup(test.typ, test.name, Platform{APILevel: 30})
		if err != nil || ok != (test.want != nil) || ok && !cmp.Equal(got, *test.want) {
			t.Errorf("%d: %s/%s = %+v, %t, %v; want %+v", i, test.typ, test.name, got, ok, err, test.want)
		}
	}
}

func FuzzManifestAndTable(f *testing.F) {
	f.Add(fixtureEntry(f, manifestEntry), fixtureEntry(f, tableEntry))
	f.Fuzz(func(t *testing.T, manifest, table []byte) {
		file, p := pack(t, manifest, table), Platform{APILevel: 35}
		if m, err := file.Manifest(p); err == nil && m.Package == "" {
			t.Error("accepted a manifest without a package")
		}
		file.XML(manifestEntry, p)
		if r, err := file.Resources(); err == nil {
			r.Overlaid(r).Lookup("array", "list", p)
		}
	})
}
