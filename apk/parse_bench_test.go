package apk_test

import (
	"bytes"
	"fmt"
	"strings"
	"testing"

	"github.com/imglint/imglint/apk"
	"github.com/imglint/imglint/internal/apktest"
)

// largeApp has 1,200 entries, and a manifest of 50 components and 35 requests.
func largeApp(b *testing.B) *bytes.Reader {
	const component = `<service android:name=".Service%d"><intent-filter><action android:name="com.example.START"/></intent-filter></service>`
	var manifest strings.Builder
	manifest.WriteString(`<manifest package="com.example.large">`)
	for n := range 35 {
		fmt.Fprintf(&manifest, `<uses-permission android:name="com.example.permission.NUMBER_%d"/>`, n)
	}
	manifest.WriteString(`<application>`)
	for n := range 50 {
		fmt.Fprintf(&manifest, component, n)
	}
	app := apktest.APK{Manifest: manifest.String() + `</application></manifest>`}
	for n := range 1200 {
		app.Entries = append(app.Entries, apktest.Entry{Name: fmt.Sprintf("res/drawable-xhdpi-v4/picture_%d.webp", n)})
	}
	return bytes.NewReader(app.Bytes(b))
}

func BenchmarkOpen(b *testing.B) {
	data := largeApp(b)
	b.ReportAllocs()
	for b.Loop() {
		if _, err := apk.Open(data, data.Size()); err != nil {
			b.Fatal(err)
		}
	}
}

func BenchmarkManifest(b *testing.B) {
	data := largeApp(b)
	file, err := apk.Open(data, data.Size())
	if err != nil {
		b.Fatal(err)
	}
	b.ReportAllocs()
	for b.Loop() {
		if _, err := file.Manifest(apk.Platform{APILevel: 29}); err != nil {
			b.Fatal(err)
		}
	}
}
