package facts

import (
	"github.com/imglint/imglint/apk"
	"github.com/imglint/imglint/internal/inventory"
)

var keyTable = &Table{
	Name:    "keys",
	Doc:     "Each certificate or public key that signs a package or an APEX, or may sign a system update. `pkg` is empty unless it signs a package.",
	Zero:    &keyRow{},
	Columns: "key.use, key.owner, key.sha256, key.subject",
	build:   keyRows,
}

// Key describes one use of a certificate or a public key.
type Key struct {
	Use    string `expr:"use" doc:"What it signs." values:"package apex-container apex-payload ota"`
	Owner  string `expr:"owner" doc:"The name of the package or the APEX module."`
	Path   string `expr:"path" doc:"The APK, the APEX or otacerts.zip."`
	SHA256 string `expr:"sha256" doc:"The digest of the certificate, or of apex_pubkey, in lower-case hexadecimal."`

	Subject   string `expr:"subject" doc:"The certificate's subject, as in RFC 2253."`
	Algorithm string `expr:"algorithm" doc:"The algorithm of the certificate's key." values:"RSA DSA EC"`
	Bits      int    `expr:"bits" doc:"The size of that key."`

	Past         bool     `expr:"past" doc:"The signer has been rotated away from it."`
	Capabilities []string `expr:"capabilities" doc:"What a past key keeps: installed-data, shared-user, permission, rollback or auth."`
}

type keyRow struct {
	Key      Key       `expr:"key"`
	Package  *Package  `expr:"pkg"`
	Firmware *Firmware `expr:"firmware"`
}

func (r *keyRow) Subject() Subject {
	k := r.Key
	return Subject{Key: []string{k.Use, k.Owner, k.SHA256}, Package: k.Owner, Source: at(k.Path, 0)}
}

// keyLister parses each certificate once: a few keys sign most packages.
type keyLister struct {
	firmware  *Firmware
	described map[string]apk.CertificateInfo
	rows      []keyRow
}

func keyRows(s *Set) []Row {
	l := keyLister{firmware: s.firmware, described: map[string]apk.CertificateInfo{}}
	for p, pkg := range s.eachPackage {
		l.addSignature(Key{Use: "package", Owner: p.Name, Path: p.Path}, p.Signature, pkg)
	}
	for _, apex := range inventory.Of(s.device).Apexes {
		l.addSignature(Key{Use: "apex-container", Owner: apex.Name, Path: apex.Path}, apex.Signature, noPackage)
		if apex.PayloadKey != "" {
			key := Key{Use: "apex-payload", Owner: apex.Name, Path: apex.Path, SHA256: apex.PayloadKey}
			l.rows = append(l.rows, keyRow{key, noPackage, s.firmware})
		}
	}
	for _, certificate := range inventory.Of(s.device).OTACertificates {
		l.addCertificate(Key{Use: "ota", Path: inventory.OTACertificatesPath}, certificate, noPackage)
	}
	return asRows(l.rows)
}

func (l *keyLister) addSignature(key Key, signature *apk.Signature, pkg *Package) {
	if signature == nil {
		return
	}
	for _, certificate := range signature.Signers {
		l.addCertificate(key, certificate, pkg)
	}
	for _, past := range signature.Lineage[:max(len(signature.Lineage)-1, 0)] {
		key.Past, key.Capabilities = true, capabilityNames(past.Capabilities)
		l.addCertificate(key, past.Certificate, pkg)
	}
}

func (l *keyLister) addCertificate(key Key, certificate apk.Certificate, pkg *Package) {
	info, ok := l.described[certificate.SHA256]
	if !ok {
		info = certificate.Describe()
		l.described[certificate.SHA256] = info
	}
	key.SHA256, key.Subject, key.Algorithm, key.Bits = certificate.SHA256, info.Subject, info.KeyAlgorithm, info.KeyBits
	l.rows = append(l.rows, keyRow{key, pkg, l.firmware})
}

func capabilityNames(capabilities apk.Capability) []string {
	var names []string
	for i, name := range []string{"installed-data", "shared-user", "permission", "rollback", "auth"} {
		if capabilities&(apk.InstalledData<<i) != 0 {
			names = append(names, name)
		}
	}
	return names
}
