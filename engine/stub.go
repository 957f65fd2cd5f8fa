package engine

import (
	"cmp"
	"context"
	"fmt"
	"path"
	"strings"

	"github.com/imglint/imglint/internal/inflate"
)

// unpackStubs installs the compressed APK that each stub stands in for, as an update of the stub.
func (b *boot) unpackStubs(ctx context.Context) error {
	cache := inflate.NewCache()
	var stubs []*app
	var candidates []candidate
	for _, a := range b.apps {
		if files := b.compressedFiles(a, cache); len(files) > 0 {
			a.Stub = true
			stubs = append(stubs, a)
			candidates = append(candidates, candidate{place: place{partition: dataPartition}, codePath: installPath(a.Name), files: files,
				trusted: true})
		}
	}
	apps, err := b.parseAll(ctx, candidates)
	if err != nil {
		return err
	}
	for i, a := range apps {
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
func (b *boot) compressedFiles(a *app, cache *inflate.Cache) []apkSource {
	folder, isStub := strings.CutSuffix(a.CodePath, stubSuffix)
	if !isStub || !a.origin.isSystem() {
		return nil
	}
	var files []apkSource
	for _, entry := range b.root.List(folder) {
		if name, ok := strings.CutSuffix(entry.Name, ".gz"); ok && !entry.IsDir {
			files = append(files, b.firmwareFile(entry.Path).unpacked(path.Join(installPath(a.Name), name), cache))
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

// unpacked reads a gzip file under the name that its contents get.
func (s apkSource) unpacked(name string, cache *inflate.Cache) apkSource {
	return apkSource{name, func() (apkData, error) {
		data, err := s.open()
		if err != nil {
			return data, err
		}
		if data.SectionReader, err = inflate.OpenGzip(data.SectionReader, cache); err != nil {
			data.Close()
			return data, fmt.Errorf("cannot decompress %s: %w", s.path, err)
		}
		return data, nil
	}}
}
