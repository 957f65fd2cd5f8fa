package sigblock

import (
	"errors"

	"github.com/imglint/imglint/apk/internal/sigerr"
)

// The API levels that brought each feature.
const (
	apiV2  = 24
	apiV3  = 28 // and verity digests
	apiV31 = 33
)

// The IDs of a signer's additional attributes.
const (
	attrStrippingProtection = 0xbeeff00d
	attrLineage             = 0x3ba06f8c
	attrRotationMinSDK      = 0x559f8b02
	attrRotationOnDevBuild  = 0xc2a6b3ba
)

// errOtherPlatform marks a v3 signer, or a whole v3.1 block, that is meant for other API levels.
var errOtherPlatform = errors.New("the signer is for another platform version")

// Result is an accepted signature. Its slices point into the block.
type Result struct {
	Scheme  int      // 2 or 3
	Signers [][]byte // each signer's own certificate
	Lineage []Ancestor
}

// Options say how to verify.
type Options struct {
	APILevel int
	Contents bool // also hash the APK and compare with the signed digests
}

// Verify checks the newest signature in the block that the API level knows.
// It returns nil and no error if there is none.
func (b *Block) Verify(opts Options) (*Result, error) {
	v := verifier{block: b, Options: opts}
	schemes := []struct {
		id      uint32
		since   int
		version int
		signers func(*fields) (*Result, error)
	}{
		{idV31, apiV31, 3, v.signersV3},
		{idV3, apiV3, 3, v.signersV3},
		{idV2, apiV2, 2, v.signersV2},
	}
	for _, scheme := range schemes {
		value, ok := b.find(scheme.id)
		if !ok || opts.APILevel < scheme.since {
			continue
		}
		v.inV31, v.digests = scheme.id == idV31, contentDigests{}
		result, err := v.verifyScheme(value, scheme.signers)
		if errors.Is(err, errOtherPlatform) {
			continue
		}
		if err != nil {
			return nil, sigerr.Errorf("Failed to collect certificates using APK Signature Scheme v%d: %w", scheme.version, err)
		}
		result.Scheme = scheme.version
		return result, nil
	}
	return nil, nil
}

// verifier holds what one signer's checks leave for the next.
type verifier struct {
	Options
	block   *Block
	inV31   bool
	digests contentDigests

	// rotationMinSDK is the lowest API level of the v3.1 signers that were passed over, if any.
	rotationMinSDK *int
}

func (v *verifier) verifyScheme(value []byte, verifySigners func(*fields) (*Result, error)) (*Result, error) {
	signers := (&fields{rest: value}).nested()
	if signers.err != nil {
		return nil, sigerr.Errorf("Failed to read list of signers: %w", signers.err)
	}
	result, err := verifySigners(signers)
	if err != nil {
		return nil, err
	}
	if err := v.block.checkVeritySize(v.digests); err != nil {
		return nil, err
	}
	if v.Contents {
		if err := v.block.verifyContents(v.digests); err != nil {
			return nil, err
		}
	}
	return result, nil
}

func (v *verifier) signersV2(signers *fields) (*Result, error) {
	var result Result
	for n := 1; signers.more(); n++ {
		if err := sigerr.CheckSignerCount(n, 2, v.APILevel); err != nil {
			return nil, err
		}
		certificate, err := v.signerV2(signers.nested())
		if err != nil {
			return nil, signerError(n, err)
		}
		result.Signers = append(result.Signers, certificate)
	}
	if len(result.Signers) == 0 {
		return nil, sigerr.Errorf("No signers found")
	}
	return &result, nil
}

func signerError(n int, cause error) error {
	return sigerr.Errorf("Failed to parse/verify signer #%d block: %w", n, cause)
}

func (v *verifier) signerV2(signer *fields) (certificate []byte, err error) {
	certificate, signed, err := v.verifySigner(signer.bytes(), signer)
	if err != nil || v.APILevel < apiV3 {
		return certificate, err
	}
	return certificate, eachAttribute(signed.nested(), func(id uint32, value *fields) error {
		if id == attrStrippingProtection && value.uint32() == 3 {
			return sigerr.Errorf("V2 signature indicates APK is signed using APK Signature Scheme v3, but none was found. Signature stripped?")
		}
		return nil
	})
}

func (v *verifier) signersV3(signers *fields) (*Result, error) {
	var results []*Result
	for n := 1; signers.more(); n++ {
		if n > sigerr.MaxSigners {
			return nil, sigerr.Limit("signers", sigerr.MaxSigners)
		}
		result, err := v.signerV3(signers.nested())
		if errors.Is(err, errOtherPlatform) {
			continue
		}
		if err != nil {
			return nil, signerError(len(results), err) // Android counts these from 0
		}
		results = append(results, result)
	}
	switch {
	case len(results) == 1:
		return results[0], nil
	case len(results) > 1:
		return nil, sigerr.Errorf("APK Signature Scheme V3 only supports one signer: multiple signers found.")
	case v.inV31:
		return nil, errOtherPlatform
	}
	return nil, sigerr.Errorf("No signers found")
}

func (v *verifier) signerV3(signer *fields) (*Result, error) {
	signedData, minSDK, maxSDK := signer.bytes(), signer.int(), signer.int()
	if signer.err != nil {
		return nil, signer.err
	}
	if v.APILevel < minSDK || v.APILevel > maxSDK {
		if v.inV31 && (v.rotationMinSDK == nil || minSDK < *v.rotationMinSDK) {
			v.rotationMinSDK = &minSDK
		}
		return nil, errOtherPlatform
	}
	certificate, signed, err := v.verifySigner(signedData, signer)
	if err != nil {
		return nil, err
	}
	signedMin, signedMax := signed.int(), signed.int()
	switch {
	case signed.err != nil:
		return nil, signed.err
	case signedMin != minSDK:
		return nil, sigerr.Errorf("minSdkVersion mismatch between signed and unsigned in v3 signer block.")
	case signedMax != maxSDK:
		return nil, sigerr.Errorf("maxSdkVersion mismatch between signed and unsigned in v3 signer block.")
	}
	lineage, err := v.attributesV3(signed.nested(), certificate, minSDK)
	if err != nil {
		return nil, err
	}
	return &Result{Signers: [][]byte{certificate}, Lineage: lineage}, nil
}

func (v *verifier) attributesV3(attributes *fields, certificate []byte, minSDK int) ([]Ancestor, error) {
	var lineage []Ancestor
	hasLineage := false
	err := eachAttribute(attributes, func(id uint32, value *fields) (err error) {
		switch {
		case id == attrLineage && hasLineage:
			return sigerr.Errorf("Encountered multiple Proof-of-rotation records when verifying APK Signature Scheme v3 signature")
		case id == attrLineage:
			hasLineage = true
			lineage, err = verifyLineage(value, certificate)
			return err
		case id == attrRotationMinSDK && v.APILevel >= apiV31:
			return v.checkRotationMinSDK(value.int())
		case id == attrRotationOnDevBuild && v.inV31 && v.APILevel == minSDK:
			// The signer is for previews of the next release, which still report this API level.
			v.rotationMinSDK = &minSDK
			return errOtherPlatform
		}
		return nil
	})
	return lineage, err
}

// checkRotationMinSDK notices a v3.1 block that was removed or altered.
func (v *verifier) checkRotationMinSDK(want int) error {
	switch {
	case v.rotationMinSDK == nil:
		return sigerr.Errorf("Expected a v3.1 signing block targeting SDK version %d, but a v3.1 block was not found", want)
	case *v.rotationMinSDK != want:
		return sigerr.Errorf("Expected a v3.1 signing block targeting SDK version %d, but the v3.1 block was targeting %d", want, *v.rotationMinSDK)
	}
	return nil
}

// eachAttribute calls visit for each attribute. A value too short for what visit reads is an error.
func eachAttribute(attributes *fields, visit func(id uint32, value *fields) error) error {
	for attributes.more() {
		value := attributes.nested()
		if err := visit(value.uint32(), value); err != nil {
			return err
		}
		if value.err != nil {
			return value.err
		}
	}
	return attributes.err
}
