package apk

import (
	"github.com/imglint/imglint/apk/internal/jarsig"
	"github.com/imglint/imglint/apk/internal/sigblock"
	"github.com/imglint/imglint/apk/internal/sigerr"
)

var (
	// ErrModified is wrapped by the error for an APK whose contents differ from a signed digest.
	ErrModified = sigerr.ErrModified

	// ErrMissingEntry is wrapped by the error for an APK that lacks an entry which its
	// JAR signature lists, as when classes.dex was removed after signing.
	ErrMissingEntry = sigerr.ErrMissingEntry
)

// Signature returns the signers as the boot of the given API level finds them for a system APK.
//
// It checks the newest scheme that the APK has and the API level knows, and a
// fault there is an error whatever the older schemes say. It hashes no contents
// but, for scheme 1, AndroidManifest.xml. API levels 24 to 27 do hash the contents
// under scheme 2 even at boot; call [File.Verify] for that.
func (f *File) Signature(apiLevel int) (*Signature, error) {
	return f.signature(apiLevel, false)
}

// Verify makes the checks of [File.Signature] and verifies all contents, as an
// install does. It uses every core. It does not ask whether the scheme is new
// enough for the APK's target SDK version.
func (f *File) Verify(apiLevel int) (*Signature, error) {
	return f.signature(apiLevel, true)
}

func (f *File) signature(apiLevel int, contents bool) (*Signature, error) {
	result, err := f.verifySigningBlock(sigblock.Options{APILevel: apiLevel, Contents: contents})
	if err != nil {
		return nil, err
	}
	if result != nil {
		return newSignature(result.Scheme, result.Signers, result.Lineage), nil
	}
	signers, err := jarsig.Verify(f.archive, jarsig.Options{APILevel: apiLevel, Contents: contents})
	if err != nil {
		return nil, err
	}
	return newSignature(1, signers, nil), nil
}

// verifySigningBlock returns nil and no error if the JAR signature is the one that counts.
func (f *File) verifySigningBlock(opts sigblock.Options) (*sigblock.Result, error) {
	if f.archive.Zip64 {
		return nil, nil
	}
	block, err := sigblock.Read(f.r, sigblock.Layout{
		DirectoryOffset: f.archive.DirectoryOffset,
		DirectorySize:   f.archive.DirectorySize,
		EndOffset:       f.archive.EndOffset,
		FileSize:        f.size,
	})
	if block == nil {
		return nil, err
	}
	return block.Verify(opts)
}

func newSignature(scheme int, signers [][]byte, lineage []sigblock.Ancestor) *Signature {
	s := &Signature{Scheme: scheme}
	for _, der := range signers {
		s.Signers = append(s.Signers, newCertificate(der))
	}
	if len(lineage) > 1 {
		for _, a := range lineage {
			s.Lineage = append(s.Lineage, PastSigner{newCertificate(a.Certificate), Capability(a.Flags)})
		}
	}
	return s
}
