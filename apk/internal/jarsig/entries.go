package jarsig

import (
	"bytes"
	"cmp"
	"io"
	"runtime"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/imglint/imglint/apk/internal/sigerr"
	"github.com/imglint/imglint/apk/internal/zipfile"
)

// The most that is inflated to be hashed.
const (
	maxAndroidManifestSize = 128 << 20
	maxContentsSize        = 8 << 30
)

const bufferSize = 64 << 10

var (
	// hashing admits one entry per core, so memory stays the same however many APKs are verified at once.
	hashing = make(chan struct{}, runtime.GOMAXPROCS(0))
	buffers = sync.Pool{New: func() any { return new([bufferSize]byte) }}
)

// verifyOtherEntries checks that the signers of AndroidManifest.xml signed the
// rest too. It uses every core, and reports the first fault in the archive's order.
func (v *verifier) verifyOtherEntries(want [][]byte) error {
	entries, err := v.otherEntries()
	if err != nil {
		return err
	}
	errs := make([]error, len(entries))
	var next atomic.Int64
	var workers sync.WaitGroup
	for range min(cap(hashing), len(entries)) {
		workers.Go(func() {
			for i := next.Add(1) - 1; i < int64(len(entries)); i = next.Add(1) - 1 {
				if errs[i] = v.verifySignedBy(entries[i], want); errs[i] != nil {
					next.Store(int64(len(entries)))
				}
			}
		})
	}
	workers.Wait()
	return cmp.Or(errs...)
}

func (v *verifier) otherEntries() ([]zipfile.Entry, error) {
	var entries []zipfile.Entry
	var total int64
	for e := range v.archive.Entries() {
		if e.Name == androidManifest || strings.HasPrefix(e.Name, metaDir) || strings.HasSuffix(e.Name, "/") {
			continue
		}
		if e.Size > maxContentsSize-total {
			return nil, sigerr.Limit("bytes of signed entries", maxContentsSize)
		}
		entries, total = append(entries, e), total+e.Size
	}
	return entries, nil
}

func (v *verifier) verifySignedBy(e zipfile.Entry, want [][]byte) error {
	hashing <- struct{}{}
	defer func() { <-hashing }()
	got, err := v.verifyEntry(e)
	if err == nil && !slices.EqualFunc(got, want, bytes.Equal) {
		return sigerr.Errorf("Package has mismatched certificates at entry %s", e.Name)
	}
	return err
}

// verifyEntry checks an entry's digest and returns the certificates of those who signed it.
func (v *verifier) verifyEntry(e zipfile.Entry) ([][]byte, error) {
	var certificates [][]byte
	for _, s := range v.signers {
		if _, ok := s.file.sections[e.Name]; ok {
			certificates = append(certificates, s.certificate)
		}
	}
	d, listed := v.manifest.sections[e.Name].digest("-Digest")
	if !listed || len(certificates) == 0 {
		return nil, sigerr.Errorf("Package has no certificates at entry %s", e.Name)
	}
	if err := v.checkDigest(e, d); err != nil {
		return nil, sigerr.Errorf("Failed reading %s: %w", e.Name, err)
	}
	return certificates, nil
}

func (v *verifier) checkDigest(e zipfile.Entry, want digest) error {
	r, err := v.archive.Open(e)
	if err != nil {
		return err
	}
	defer r.Close()
	buffer := buffers.Get().(*[bufferSize]byte)
	defer buffers.Put(buffer)
	h := want.hash.New()
	if _, err := io.CopyBuffer(h, r, buffer[:]); err != nil {
		return err
	}
	if !want.equals(h.Sum(nil)) {
		return invalidDigest(jarManifest, e.Name)
	}
	return nil
}
