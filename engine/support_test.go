package engine_test

import (
	"bytes"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/imglint/imglint/engine"
	"github.com/imglint/imglint/internal/firmwaretest"
)

type (
	firmware = firmwaretest.Firmware
	app      = firmwaretest.App
)

const subject = "com.example.app"

// subjectAt describes the app that a test is about.
func subjectAt(path string, requests ...string) app {
	return app{Path: path, Name: subject, Requests: requests}
}

// booted is a device with assertions.
type booted struct {
	*engine.Device
	t *testing.T
}

func start(t *testing.T, f *firmware) booted {
	t.Helper()
	return startWith(t, f.FS(), engine.Options{})
}

func startWith(t *testing.T, fsys fstest.MapFS, opts engine.Options) booted {
	t.Helper()
	device, err := engine.Boot(t.Context(), fsys, opts)
	if err != nil {
		t.Fatal(err)
	}
	return booted{device, t}
}

// updateTo boots f over the device's state.
func (d booted) updateTo(f *firmware) booted {
	d.t.Helper()
	return startWith(d.t, f.FS(), engine.Options{Previous: d.Device})
}

// withData returns f's files, and as the data partition what the device has written.
func (d booted) withData(f *firmware) fstest.MapFS {
	d.t.Helper()
	fsys := f.FS()
	for _, file := range d.DataFiles() {
		var data bytes.Buffer
		if err := file.Write(&data); err != nil {
			d.t.Fatal(err)
		}
		fsys["data/"+file.Path] = &fstest.MapFile{Data: data.Bytes()}
	}
	return fsys
}

// installing boots f and then installs the apps.
func installing(t *testing.T, f *firmware, level int, apps ...app) booted {
	t.Helper()
	var opts engine.Options
	for _, a := range apps {
		if !strings.Contains(a.ApplicationAttrs, "hasCode") {
			a.ApplicationAttrs += ` android:hasCode="false"`
		}
		data := a.APK(level).Bytes(t)
		opts.Installs = append(opts.Installs, engine.APK{Path: a.Name + ".apk", Data: bytes.NewReader(data), Size: int64(len(data))})
	}
	return startWith(t, f.FS(), opts)
}

func (d booted) boots() booted {
	d.t.Helper()
	if d.Verdict != engine.Boots {
		d.t.Fatalf("verdict %s, want boots; failures %v, unknowns %v", d.Verdict, d.Failures, d.Unknowns)
	}
	return d
}

// failsWith expects a failure whose exception contains text; if that is empty, it expects none.
func (d booted) failsWith(text string) engine.Failure {
	d.t.Helper()
	if text == "" {
		d.boots()
		return engine.Failure{}
	}
	i := slices.IndexFunc(d.Failures, func(f engine.Failure) bool { return strings.Contains(f.Exception, text) })
	if i < 0 || d.Verdict != engine.Fails {
		d.t.Fatalf("verdict %s with failures %v, want one with %q", d.Verdict, d.Failures, text)
	}
	return d.Failures[i]
}

func (d booted) pkg(name string) *engine.Package {
	d.t.Helper()
	p := d.Package(name)
	if p == nil {
		d.t.Fatalf("%s is not installed; rejected: %v", name, d.Rejected)
	}
	return p
}

// rejects expects a rejection whose reason contains text; if that is empty, it expects none.
func (d booted) rejects(text string) {
	d.t.Helper()
	found := slices.ContainsFunc(d.Rejected, func(r engine.Rejection) bool { return strings.Contains(r.Reason, text) })
	if found != (text != "") {
		d.t.Errorf("rejected %v, want a reason with %q", d.Rejected, text)
	}
}

var denials = []engine.Basis{engine.NoDefinition, engine.NoRoute, engine.NotAllowlisted, engine.DeniedByEntry, engine.NotYetAsked}

// decides expects the basis of a grant, which tells whether it is granted.
func (d booted) decides(name, permission string, want engine.Basis) *engine.Grant {
	d.t.Helper()
	return d.standing(name, permission, !slices.Contains(denials, want), want)
}

func (d booted) standing(name, permission string, granted bool, basis engine.Basis) *engine.Grant {
	d.t.Helper()
	g := d.pkg(name).Grant(firmwaretest.PermissionName(permission))
	if g == nil || g.Granted != granted || g.Basis != basis || g.Reason == "" {
		d.t.Fatalf("%s and %s: got %+v, want granted=%v by %q", name, permission, g, granted, basis)
	}
	return g
}

func (d booted) knowsNothingOf(name, permission string) {
	d.t.Helper()
	if g := d.pkg(name).Grant(firmwaretest.PermissionName(permission)); g != nil {
		d.t.Errorf("%s has a standing with %s: %+v", name, permission, g)
	}
}

func filtered(kind, name, action, rest string) string {
	return `<` + kind + ` android:name="` + name + `" android:exported="true"><intent-filter><action android:name="` + action + `"/>` +
		rest + `</intent-filter></` + kind + `>`
}
