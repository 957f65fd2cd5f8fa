package engine

import (
	"path"
	"slices"
	"strings"

	"github.com/imglint/imglint/apk"
)

const pageSize = 4096

func nativeFiles(file *openAPK) []NativeFile {
	var found []NativeFile
	for entry := range file.Entries() {
		rest, inLib := strings.CutPrefix(entry.Name, "lib/")
		if !inLib {
			continue
		}
		abi, name, _ := strings.Cut(rest, "/")
		if !strings.HasPrefix(name, "lib") || !strings.HasSuffix(name, ".so") || strings.Contains(name, "/") {
			continue
		}
		// Without copies, the names would keep the whole zip directory in memory.
		found = append(found, NativeFile{
			APK: file.path, ABI: strings.Clone(abi), Name: strings.Clone(name),
			Compressed: !entry.Stored, Aligned: entry.Stored && file.IsAligned(entry.Name, pageSize),
		})
	}
	return found
}

// deriveABI picks the app's primary ABI.
func (b *boot) deriveABI(a *app) *refusal {
	supported := b.props.List("ro.product.cpu.abilist")
	if len(a.NativeCode) == 0 {
		a.ABI = b.bundledABI(a, supported)
		return nil
	}
	application := a.application()
	if application.MultiArch && application.Use32BitABI {
		moveToFront(supported, func(abi string) bool { return !is64Bit(abi) })
	}
	i := slices.IndexFunc(supported, func(abi string) bool {
		return slices.ContainsFunc(a.NativeCode, func(f NativeFile) bool { return f.ABI == abi })
	})
	switch {
	case i >= 0 && !application.MultiArch && b.rel.LibraryMustMultiArch &&
		a.providedLibrary(apk.DynamicLibrary, apk.StaticLibrary, apk.SDKLibrary) != nil:
		return refuse(RejectedABI, codeInternal, "Shared library with native libs must be multiarch").fix(`Set android:multiArch="true".`)
	case i >= 0:
		a.ABI = supported[i]
	case len(supported) > 0 && !application.MultiArch:
		return refuse(RejectedABI, "INSTALL_FAILED_NO_MATCHING_ABIS", "Error unpackaging native libs for app, errorCode=-113").
			fix("The APK has native code for %s, and the device runs %s. Use a build that fits.", a.NativeCode[0].ABI, strings.Join(supported, ", "))
	default:
		a.ABI = b.bundledABI(a, supported)
	}
	return nil
}

// bundledABI tells a system app's ABI from the library folders that the build made for it.
func (b *boot) bundledABI(a *app, supported []string) string {
	if !a.origin.isSystem() {
		return ""
	}
	for _, abi := range supported {
		folder := path.Join(a.CodePath, "lib", instructionSet(abi))
		if a.CodePath == a.Path {
			folder = b.libraryFolder(a, abi)
		}
		if b.root.IsDir(folder) {
			return abi
		}
	}
	return ""
}

// libraryFolder is where the libraries of an APK without a folder of its own belong.
func (b *boot) libraryFolder(a *app, abi string) string {
	lib := "lib"
	if is64Bit(abi) {
		lib = "lib64"
	}
	return path.Join(b.partitionFolder(a.Partition), lib, strings.TrimSuffix(path.Base(a.Path), ".apk"))
}

func is64Bit(abi string) bool { return strings.Contains(abi, "64") }

func instructionSet(abi string) string {
	if strings.HasPrefix(abi, "armeabi") {
		return "arm"
	}
	return strings.TrimSuffix(abi, "-v8a")
}

// alignSharedABIs gives members without native code the ABI of one that has some, as they may share a process.
func (b *boot) alignSharedABIs() {
	for _, u := range b.uids {
		if i := slices.IndexFunc(u.members, func(a *app) bool { return a.ABI != "" }); i >= 0 {
			for _, a := range u.members {
				if a.ABI == "" {
					a.ABI = u.members[i].ABI
				}
			}
		}
	}
}
