//go:build linux

package main

import (
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"crypto/x509/pkix"
	_ "embed"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"
)

const (
	platformKey = "platform"
	vendorKeys  = 30
)

func vendorKey(n int) string { return "vendor" + strconv.Itoa(n) }

func writeKeys(out string) error {
	for n := range vendorKeys {
		bits := 2048
		if n%5 == 0 {
			bits = 4096 // for which apksigner hashes with SHA-512
		}
		if err := writeKey(out, vendorKey(n), bits); err != nil {
			return err
		}
	}
	return writeKey(out, platformKey, 2048)
}

func writeKey(out, name string, bits int) error {
	key, err := rsa.GenerateKey(rand.Reader, bits)
	if err != nil {
		return err
	}
	template := &x509.Certificate{
		Subject:   pkix.Name{CommonName: name, Organization: []string{"Example"}, Country: []string{"US"}},
		NotBefore: time.Now(), NotAfter: time.Now().AddDate(30, 0, 0),
	}
	certificate, err := x509.CreateCertificate(rand.Reader, template, template, &key.PublicKey, key)
	if err != nil {
		return err
	}
	private, err := x509.MarshalPKCS8PrivateKey(key)
	if err != nil {
		return err
	}
	if err := os.WriteFile(filepath.Join(out, name+".pk8"), private, 0o600); err != nil {
		return err
	}
	return writeFile(filepath.Join(out, name+".der"), certificate)
}

//go:embed Sign.java
var signProgram []byte

const apksignerJar = "/usr/share/java/apksigner.jar"

// sign runs apksigner on each app's APK below root, all in one Java process.
func (w workspace) sign(root string, apps []*app) error {
	var jobs []byte
	for _, a := range apps {
		key, hasBlock := w.path(keysFolder, a.key), strconv.FormatBool(!a.jarOnly)
		jobs = fmt.Appendln(jobs, strings.Join([]string{
			"sign", "--key", key + ".pk8", "--cert", key + ".der", "--min-sdk-version", "23",
			"--v2-signing-enabled", hasBlock, "--v3-signing-enabled", hasBlock, "--v4-signing-enabled", "false",
			filepath.Join(root, a.path),
		}, "\t"))
	}
	program, jobFile := w.path(scratchFolder, "Sign.java"), w.path(scratchFolder, "jobs")
	if err := writeFile(program, signProgram); err != nil {
		return err
	}
	if err := writeFile(jobFile, jobs); err != nil {
		return err
	}
	return tool("java", "-cp", apksignerJar, program, jobFile)
}
