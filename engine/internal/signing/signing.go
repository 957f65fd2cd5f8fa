// Package signing compares signers as Android's SigningDetails does. A nil
// signature matches nothing.
package signing

import (
	"slices"

	"github.com/imglint/imglint/apk"
)

// Digests returns the SHA-256 of each current certificate, sorted.
func Digests(s *apk.Signature) []string {
	if s == nil {
		return nil
	}
	digests := make([]string, len(s.Signers))
	for i, signer := range s.Signers {
		digests[i] = signer.SHA256
	}
	slices.Sort(digests)
	return slices.Compact(digests)
}

// Equal reports whether a and b have the same set of current certificates.
func Equal(a, b *apk.Signature) bool {
	if a == nil || b == nil {
		return false
	}
	if len(a.Signers) == 1 && len(b.Signers) == 1 {
		return a.Signers[0].SHA256 == b.Signers[0].SHA256
	}
	return slices.Equal(Digests(a), Digests(b))
}

// Trusts reports whether old is s's current signer, or a past one that keeps the capabilities.
func Trusts(s, old *apk.Signature, capabilities apk.Capability) bool {
	if s == nil || old == nil {
		return false
	}
	return Equal(s, old) || len(old.Signers) == 1 && inLineage(s, old.Signers[0].SHA256, capabilities)
}

// Descends reports whether s is old, or was rotated from it.
func Descends(s, old *apk.Signature) bool { return Trusts(s, old, 0) }

// TrustsAnyOf reports whether s trusts other, or any of other's past signers.
func TrustsAnyOf(s, other *apk.Signature, capabilities apk.Capability) bool {
	if s == nil || other == nil {
		return false
	}
	return Trusts(s, other, capabilities) || len(s.Signers) == 1 && slices.ContainsFunc(other.Lineage, func(past apk.PastSigner) bool {
		return past.SHA256 == s.Signers[0].SHA256 || inLineage(s, past.SHA256, capabilities)
	})
}

// Listed reports whether digests has all of s's signers or, for a single one, any step of its lineage.
func Listed(s *apk.Signature, digests []string) bool {
	for _, past := range s.Lineage {
		if slices.Contains(digests, past.SHA256) {
			return true
		}
	}
	return !slices.ContainsFunc(s.Signers, func(c apk.Certificate) bool { return !slices.Contains(digests, c.SHA256) })
}

// Forked reports whether a and b are related, yet disagree on the keys that they were rotated from.
func Forked(a, b *apk.Signature) bool {
	if !Descends(a, b) {
		a, b = b, a
	}
	if len(a.Lineage) == 0 || len(b.Lineage) == 0 {
		return false
	}
	i := slices.IndexFunc(a.Lineage, func(past apk.PastSigner) bool { return past.SHA256 == b.Signers[0].SHA256 })
	for j := len(b.Lineage) - 1; i >= 0 && j >= 0; i, j = i-1, j-1 {
		if a.Lineage[i].SHA256 != b.Lineage[j].SHA256 {
			return true
		}
	}
	return false
}

func inLineage(s *apk.Signature, digest string, capabilities apk.Capability) bool {
	return slices.ContainsFunc(s.Lineage, func(past apk.PastSigner) bool {
		return past.SHA256 == digest && past.Capabilities&capabilities == capabilities
	})
}
