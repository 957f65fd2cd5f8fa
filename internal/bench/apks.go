//go:build linux

package main

import (
	"archive/zip"
	"bytes"
	"hash/crc32"
	"os"
	"path/filepath"

	"github.com/imglint/imglint/apk"
)

const (
	debianFramework = "/usr/share/android-framework-res/framework-res.apk"
	apiLevel        = 29
)

// framework is the platform package, as far as signing needs to know it.
var framework = &app{path: "system/framework/framework-res.apk", key: platformKey}

// plan decides the apps for the real framework's permissions.
func plan() ([]*app, error) {
	data, err := os.ReadFile(debianFramework)
	if err != nil {
		return nil, err
	}
	file, err := apk.Open(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return nil, err
	}
	manifest, err := file.Manifest(apk.Platform{APILevel: apiLevel})
	if err != nil {
		return nil, err
	}
	return planApps(manifest.Permissions), nil
}

// writeAPKs builds the apps and the framework below out.
func (w workspace) writeAPKs(out string, apps []*app, code machineCode) error {
	scratch := w.path(scratchFolder)
	if err := onAllCores(classes, func(c *class) error { return c.compileResources(scratch) }); err != nil {
		return err
	}
	if err := onAllCores(apps, func(a *app) error { return a.build(out, scratch, code) }); err != nil {
		return err
	}
	if err := align(filepath.Join(out, framework.path), debianFramework); err != nil {
		return err
	}
	return w.sign(out, append([]*app{framework}, apps...))
}

// build writes the unsigned APK below out.
func (a *app) build(out, scratch string, code machineCode) error {
	manifest, linked := filepath.Join(scratch, a.pkg+".xml"), filepath.Join(scratch, a.pkg+".apk")
	if err := writeFile(manifest, a.manifest()); err != nil {
		return err
	}
	if err := tool("aapt2", "link", "-I", debianFramework, "--manifest", manifest, "-o", linked, a.compiled(scratch)); err != nil {
		return err
	}
	defer os.Remove(linked)
	return repack(filepath.Join(out, a.path), linked, func(to *zip.Writer, from []*zip.File) error {
		for _, entry := range from {
			if err := to.Copy(entry); err != nil {
				return err
			}
		}
		return a.addCode(to, code)
	})
}

// addCode stores dex and native code uncompressed, as Android's build does for system apps.
func (a *app) addCode(to *zip.Writer, code machineCode) error {
	if a.code == 0 {
		return nil
	}
	random := a.random()
	size := around(random, a.code)
	if size < 4*mB {
		return store(to, "classes.dex", code.cut(random, size))
	}
	if err := store(to, "assets/model.bin", noise(random, size*3/10)); err != nil {
		return err
	}
	if err := store(to, "classes.dex", code.cut(random, size*5/10)); err != nil {
		return err
	}
	return store(to, "lib/arm64-v8a/libnative.so", code.cut(random, size*2/10))
}

func store(to *zip.Writer, name string, data []byte) error {
	size := uint64(len(data))
	entry, err := to.CreateRaw(&zip.FileHeader{Name: name, CRC32: crc32.ChecksumIEEE(data), CompressedSize64: size, UncompressedSize64: size})
	if err == nil {
		_, err = entry.Write(data)
	}
	return err
}

// repack writes to path, aligned, the archive that fill makes of the entries of source.
func repack(path, source string, fill func(to *zip.Writer, from []*zip.File) error) error {
	data, err := os.ReadFile(source)
	if err != nil {
		return err
	}
	from, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return err
	}
	var packed bytes.Buffer
	to := zip.NewWriter(&packed)
	if err := fill(to, from.File); err != nil {
		return err
	}
	if err := to.Close(); err != nil {
		return err
	}
	unaligned := path + ".unaligned"
	if err := writeFile(unaligned, packed.Bytes()); err != nil {
		return err
	}
	defer os.Remove(unaligned)
	return align(path, unaligned)
}

func align(path, source string) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		return err
	}
	return tool("zipalign", "-p", "4", source, path)
}
