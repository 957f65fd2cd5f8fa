package engine

import (
	"bytes"
	"cmp"
	"compress/gzip"
	"context"
	"fmt"
	"io"
	"path"
	"strings"

	"github.com/imglint/imglint/engine/internal/rootfs"
)

// unpackStubs installs the compressed APK that each stub stands in for, as an update of the stub.
func (b *boot) unpackStubs(ctx context.Context) error {
	var stubs []*app
	var candidates []candidate
	for _, a := range b.apps {
		if files := b.compressedFiles(a); len(files) > 0 {
			a.Stub = true
			stubs = append(stubs, a)
			candidates = append(candidates, candidate{place: place{partition: dataPartition}, codePath: installPath(a.Name), files: files, trusted: true})
		}
	}
	unpacked, err := b.parseAll(ctx, candidates)
	if err != nil {
		return err
	}
	for i, a := range unpacked {
		stub := stubs[i]
		if bad := b.replaceStub(stub, a); bad != nil {
			stub.disabled = true
			stub.record(stub.source(), "It is a stub whose compressed APK is rejected, so it is disabled.")
			a.Partition = stub.Partition
			b.reject(a, bad.in(strings.TrimSuffix(stub.CodePath, stubSuffix)))
			continue
		}
		b.log("Unpacks the compressed %s into /data/app.", a.Name)
	}
	return nil
}

const stubSuffix = "-Stub"

// compressedFiles returns the APKs that an app in the image is the stub of.
func (b *boot) compressedFiles(a *app) []apkSource {
	folder, isStub := strings.CutSuffix(a.CodePath, stubSuffix)
	if !isStub || !a.origin.isSystem() {
		return nil
	}
	var files []apkSource
	for _, entry := range b.root.List(folder) {
		if name, ok := strings.CutSuffix(entry.Name, ".gz"); ok && !entry.IsDir {
			files = append(files, gzipFile(b.root, entry.Path, path.Join(installPath(a.Name), name)))
		}
	}
	return files
}

func (b *boot) replaceStub(stub, a *app) *refusal {
	if a.refusal != nil {
		return a.refusal
	}
	b.resolveName(a)
	switch {
	case a.Name != stub.Name:
		return malformed("The compressed APK is %s, and its stub is %s", a.Name, stub.Name).fix("Give both the same package name.")
	case !mayUpdate(a.Signature, stub.Signature):
		return refuse(RejectedSignature, codeUpdate, "Package %s signatures do not match previously installed version; ignoring!", a.Name).
			fix("Sign the stub and the compressed APK with the same key.")
	}
	a.hide(stub)
	if bad := cmp.Or(b.requireLibraries(a), b.vet(a)); bad != nil {
		return bad
	}
	b.replace(a)
	return nil
}

// gzipFile reads a compressed APK under the name that it has once unpacked.
func gzipFile(root *rootfs.Root, packed, unpacked string) apkSource {
	return apkSource{unpacked, func() (apkData, bool) {
		file, ok := root.Open(packed)
		if !ok {
			return apkData{}, false
		}
		var data []byte
		if z, err := gzip.NewReader(io.NewSectionReader(file, 0, file.Size)); err == nil {
			data, _ = io.ReadAll(io.LimitReader(z, 512<<20))
		}
		if len(data) == 512<<20 {
			root.Fail(packed, fmt.Errorf("it inflates past the limit"))
		}
		return apkData{io.NewSectionReader(bytes.NewReader(data), 0, int64(len(data))), file}, true
	}}
}
