package engine

import (
	"context"
	"errors"
	"io"
	"slices"
	"strings"

	"github.com/imglint/imglint/apk"
	"github.com/imglint/imglint/engine/internal/signing"
)

// An openAPK is an APK whose manifest has been read.
type openAPK struct {
	*apk.File
	io.Closer
	path     string
	manifest *apk.Manifest
}

func (b *boot) openAPK(source apkSource) (*openAPK, *refusal) {
	notAPK := func(err error) *refusal {
		b.stopAtLimit(source.path, err)
		return refuse(RejectedArchive, "INSTALL_PARSE_FAILED_NOT_APK", "%v", err).
			fix("Replace the file with an intact APK, or remove it.").in(source.path)
	}
	data, err := source.open()
	if err != nil {
		return nil, notAPK(err)
	}
	file, err := apk.Open(data, data.Size())
	if err != nil {
		defer data.Close()
		if isLFSPointer(data) {
			return nil, notAPK(err).fix("The file is a Git LFS pointer. Fetch its contents, as git lfs pull does, and build again.")
		}
		return nil, notAPK(err)
	}
	manifest, err := file.Manifest(b.framework.platform)
	if err != nil {
		data.Close()
		b.stopAtLimit(source.path, err)
		return nil, refuse(RejectedManifest, codeBadManifest, "%v", err).fix("Correct the manifest, and build the APK again.").in(source.path)
	}
	return &openAPK{file, data, source.path, manifest}, nil
}

func isLFSPointer(data io.ReaderAt) bool {
	const signature = "version https://git-lfs"
	start := make([]byte, len(signature))
	_, err := data.ReadAt(start, 0)
	return err == nil && string(start) == signature
}

// parseAll parses on every core, which depends on nothing that the scan decides. It leaves out the candidates without an APK.
func (b *boot) parseAll(ctx context.Context, candidates []candidate) ([]*app, error) {
	apps, err := parallelMap(ctx, candidates, func(c candidate) *app {
		if c.files == nil {
			b.listFiles(&c)
		}
		if len(c.files) == 0 || b.root.Err() != nil {
			return nil
		}
		return b.parse(c)
	})
	return slices.DeleteFunc(apps, func(a *app) bool { return a == nil }), err
}

func (b *boot) parse(c candidate) *app {
	a := &app{origin: c, Package: &Package{
		CodePath: c.codePath, Partition: c.partition, Apex: c.apex.name, System: c.isSystem(), Privileged: c.privileged,
	}}
	var files []*openAPK
	for _, source := range c.files {
		file, bad := b.openAPK(source)
		if bad != nil {
			a.refusal = bad
			return a
		}
		defer file.Close()
		files = append(files, file)
	}
	a.refusal = b.readPackage(a, files)
	b.countItems(a)
	return a
}

func (b *boot) readPackage(a *app, files []*openAPK) *refusal {
	moveToFront(files, func(f *openAPK) bool { return f.manifest.Split == "" })
	base := files[0]
	a.Manifest, a.Name, a.Path = base.manifest, base.manifest.Package, base.path
	a.VersionCode, a.TargetSDK = base.manifest.VersionCode, targetLevel(base.manifest)
	a.lacksCode = base.lacksCode()
	if bad := checkCluster(files); bad != nil {
		return bad
	}
	for _, file := range files {
		if file != base {
			a.Splits = append(a.Splits, file.path)
		}
		if application := file.manifest.Application; application != nil {
			a.components = b.joinComponents(a.components, application.Components)
			a.usesLibraries = append(a.usesLibraries, application.UsesLibraries...)
		}
		a.NativeCode = append(a.NativeCode, nativeFiles(file)...)
	}
	if bad := b.checkManifest(a, base); bad != nil {
		return bad
	}
	b.collectRequests(a)
	return b.collectSigners(a, files)
}

// joinComponents adds those of a manifest that no feature flag hides. It changes neither
// list, and so need not copy the only one of a package without splits.
func (b *boot) joinComponents(earlier, declared []apk.Component) []apk.Component {
	hidden := func(c apk.Component) bool { return !b.admitsFlag(c.FeatureFlag) }
	if len(earlier) == 0 && !slices.ContainsFunc(declared, hidden) {
		return declared
	}
	return slices.DeleteFunc(slices.Concat(earlier, declared), hidden)
}

// admitsFlag reports whether an element with this android:featureFlag is read.
func (b *boot) admitsFlag(flag string) bool { return !b.rel.HasFeatureFlags || b.flags.Admits(flag) }

// checkCluster checks that the files, of which any base comes first, make one package.
func checkCluster(files []*openAPK) *refusal {
	const hint = "A folder is one package: keep one base APK and its splits in it."
	base := files[0].manifest
	seen := map[string]bool{}
	for _, file := range files {
		switch m := file.manifest; {
		case m.Package != base.Package:
			return refuse(RejectedManifest, codeBadManifest,
				"Inconsistent package %s in %s; expected %s", m.Package, file.path, base.Package).fix(hint).in(file.path)
		case m.VersionCode != base.VersionCode:
			return refuse(RejectedManifest, codeBadManifest,
				"Inconsistent version %d in %s; expected %d", m.VersionCode, file.path, base.VersionCode).fix(hint).in(file.path)
		case seen[m.Split]:
			return refuse(RejectedManifest, codeBadManifest,
				"Split name %q defined more than once; most recent was %s", m.Split, file.path).fix(hint).in(file.path)
		}
		seen[file.manifest.Split] = true
	}
	if base.Split != "" {
		return refuse(RejectedManifest, codeInvalidAPK, "Missing base APK for split %s", base.Split).fix(hint)
	}
	return nil
}

// firstV2Target is the lowest target level for which a JAR signature may not be enough.
const firstV2Target = 30

func (b *boot) collectSigners(a *app, files []*openAPK) *refusal {
	for _, file := range files {
		signature, err := b.readSignature(a, file)
		b.stopAtLimit(file.path, err)
		switch {
		case err != nil:
			return refuse(RejectedSignature, codeNoCertificates, "Failed to collect certificates from %s: %v", file.path, err).
				fix("Sign the APK with apksigner, and change nothing in it afterwards.").in(file.path)
		case a.Signature == nil:
			a.Signature = signature
		case !signing.Equal(a.Signature, signature):
			return refuse(RejectedSignature, "INSTALL_PARSE_FAILED_INCONSISTENT_CERTIFICATES", "%s has mismatched certificates", file.path).
				fix("Sign the splits with the key of the base APK.").in(file.path)
		}
	}
	a.Signers = signing.Digests(a.Signature)
	needsV2 := b.rel.SystemNeedsV2 || b.rel.DataNeedsV2 && !a.origin.trusted
	if needsV2 && a.Signature.Scheme < 2 && (a.TargetSDK >= firstV2Target || a.providedLibrary(apk.StaticLibrary) != nil) {
		return refuse(RejectedSignature, codeNoCertificates, "No signature found in package of version 2 or newer for package %s", a.Name).
			fix("Sign the APK with scheme v2 or later, and keep the build from repacking it.")
	}
	return nil
}

// readSignature verifies as much of the file as the boot does, and on request notes what the rest shows.
func (b *boot) readSignature(a *app, file *openAPK) (*apk.Signature, error) {
	if !a.origin.trusted {
		return file.Verify(b.rel.Level)
	}
	signature, err := file.Signature(b.rel.Level)
	switch {
	case err != nil:
		return nil, err
	case b.rel.VerifiesSystemV2 && signature.Scheme >= 2:
		return file.Verify(b.rel.Level)
	case b.opts.VerifySignatures && a.SignatureFault == "":
		_, err := file.Verify(b.rel.Level)
		b.stopAtLimit(file.path, err)
		// Older builds remove the code from an APK once they have compiled it.
		if stripped := errors.Is(err, apk.ErrMissingEntry) && file.lacksCode(); err != nil && !stripped {
			a.SignatureFault = strings.TrimPrefix(file.path+": "+err.Error(), a.Path+": ")
		}
	}
	return signature, nil
}

func (f *openAPK) lacksCode() bool {
	_, hasDex := f.Entry("classes.dex")
	return !hasDex && f.manifest.Application != nil && f.manifest.Application.HasCode
}
