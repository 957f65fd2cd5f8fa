package settings

import (
	"encoding/hex"
	"errors"
	"fmt"
	"strconv"

	"github.com/imglint/imglint/apk"
	"github.com/imglint/imglint/engine/internal/abx"
	"github.com/imglint/imglint/engine/internal/kxml"
)

// A certificateTable holds the certificates of packages.xml, which spells each
// out once and from then on gives its index.
type certificateTable struct {
	byIndex map[int]apk.Certificate
	size    int
}

func (t *certificateTable) read(cert *kxml.Element) (apk.Certificate, error) {
	index, err := strconv.ParseInt(cert.Attr("index"), 10, 32)
	if err != nil {
		return apk.Certificate{}, errors.New("a <cert> has no index")
	}
	key, defines := cert.LookupAttr("key")
	if !defines {
		known, ok := t.byIndex[int(index)]
		if !ok {
			return known, fmt.Errorf("certificate %d is not defined", index)
		}
		return known, nil
	}
	der, err := hex.DecodeString(key)
	if err != nil {
		return apk.Certificate{}, fmt.Errorf("certificate %d is not hexadecimal", index)
	}
	// Android pads its list up to the index, then appends.
	slot := max(t.size, int(index))
	t.size = slot + 1
	certificate, err := apk.ParseCertificate(der)
	if err != nil {
		return certificate, fmt.Errorf("certificate %d is damaged", index)
	}
	if t.byIndex == nil {
		t.byIndex = map[int]apk.Certificate{}
	}
	t.byIndex[slot] = certificate
	return certificate, nil
}

func (r *packagesReader) readSignature(sigs *kxml.Element) *apk.Signature {
	signature := &apk.Signature{Scheme: number(sigs, "schemeVersion", 10)}
	for _, signer := range r.readCertificates(sigs) {
		signature.Signers = append(signature.Signers, signer.Certificate)
	}
	if r.hasLineage {
		for _, past := range named(sigs.Children, "pastSigs") {
			signature.Lineage = r.readCertificates(past)
		}
	}
	if len(signature.Signers) == 0 {
		return nil
	}
	return signature
}

func (r *packagesReader) readCertificates(list *kxml.Element) []apk.PastSigner {
	certs := named(list.Children, "cert")
	if count := max(number(list, "count", 10), 0); count != len(certs) {
		r.problemf(r.at(list), "<%s> announces %d certificates and holds %d", list.Name, count, len(certs))
		certs = certs[:min(count, len(certs))]
	}
	var signers []apk.PastSigner
	for _, e := range certs {
		certificate, err := r.certificates.read(e)
		if err != nil {
			r.problemf(r.at(e), "%v, so Android forgets this signer", err)
			continue
		}
		signers = append(signers, apk.PastSigner{Certificate: certificate, Capabilities: apk.Capability(number(e, "flags", 10))})
	}
	return signers
}

func (w *writer) addSignature(parent *abx.Node, signature *apk.Signature) {
	if signature == nil {
		return
	}
	sigs := parent.Add("sigs").Int("count", len(signature.Signers))
	for _, signer := range signature.Signers {
		w.addCertificate(sigs, signer)
	}
	if !w.hasLineage {
		return
	}
	sigs.Int("schemeVersion", signature.Scheme)
	if len(signature.Lineage) > 0 {
		past := sigs.Add("pastSigs").Int("count", len(signature.Lineage))
		for _, signer := range signature.Lineage {
			w.addCertificate(past, signer.Certificate).Int("flags", int(signer.Capabilities))
		}
	}
}

func (w *writer) addCertificate(list *abx.Node, certificate apk.Certificate) *abx.Node {
	if index, ok := w.certificates[certificate.SHA256]; ok {
		return list.Add("cert").Int("index", index)
	}
	index := len(w.certificates)
	w.certificates[certificate.SHA256] = index
	return list.Add("cert").Int("index", index).Bytes("key", certificate.Raw)
}
