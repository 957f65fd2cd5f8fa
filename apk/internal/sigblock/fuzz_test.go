package sigblock

import (
	"bytes"
	"encoding/pem"
	"os"
	"testing"
)

// FuzzSignedFields feeds the parsers that run only behind a good signature, which mutating a whole APK never reaches.
func FuzzSignedFields(f *testing.F) {
	data, err := os.ReadFile("../../testdata/signatures/rotated.apk")
	if err != nil {
		f.Fatal(err)
	}
	start := bytes.Index(data, []byte("\x8c\x6f\xa0\x3b")) - 8 // the lineage attribute, and the two lengths before it
	f.Add((&fields{rest: data[start:]}).bytes())
	text, err := os.ReadFile("../../testdata/signatures/ec.crt")
	if err != nil {
		f.Fatal(err)
	}
	current, _ := pem.Decode(text)
	certificate := current.Bytes
	f.Fuzz(func(t *testing.T, input []byte) {
		v := verifier{Options: Options{APILevel: apiV31}}
		lineage, err := v.attributesV3(&fields{rest: input}, certificate, apiV3)
		if err == nil && len(lineage) > 0 && !bytes.Equal(lineage[len(lineage)-1].Certificate, certificate) {
			t.Error("the lineage ends in another certificate")
		}
	})
}
