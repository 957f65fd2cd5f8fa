package engine

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"encoding/xml"
	"fmt"
	"slices"
	"strings"

	"github.com/imglint/imglint/apk"
	"github.com/imglint/imglint/engine/internal/avb"
	"github.com/imglint/imglint/internal/inventory"
)

const (
	// maxKeyFileSize bounds a certificate or a key. Real ones have 2 KiB.
	maxKeyFileSize = 1 << 20
	// maxOTACertificates bounds the entries of otacerts.zip. Real ones have one or two.
	maxOTACertificates = 256
)

func keyDigest(key []byte) string {
	if len(key) == 0 {
		return ""
	}
	sum := sha256.Sum256(key)
	return hex.EncodeToString(sum[:])
}

// inArchive calls read on the zip file at path, if there is one.
func (s *surveyor) inArchive(path string, read func(*apk.File) error) {
	file, ok := s.root.Open(path)
	if !ok {
		return
	}
	defer file.Close()
	archive, err := apk.Open(file, file.Size)
	if err == nil {
		err = read(archive)
	}
	if err != nil {
		s.skip(path, err)
	}
}

func readKeyFile(archive *apk.File, name string) ([]byte, error) {
	if entry, _ := archive.Entry(name); entry.Size > maxKeyFileSize {
		return nil, fmt.Errorf("%s passes the limit of %d MiB", name, maxKeyFileSize>>20)
	}
	return archive.ReadEntry(name)
}

func (s *surveyor) apexes() []inventory.ApexFile {
	const listPath = "/apex/apex-info-list.xml"
	data, ok := s.root.ReadFile(listPath)
	if !ok {
		return nil
	}
	type info struct {
		Name    string `xml:"moduleName,attr"`
		Path    string `xml:"modulePath,attr"`
		Version int64  `xml:"versionCode,attr"`
		Factory bool   `xml:"isFactory,attr"`
		Active  bool   `xml:"isActive,attr"`
	}
	var list struct {
		Infos []info `xml:"apex-info"`
	}
	if err := xml.Unmarshal(data, &list); err != nil {
		s.skip(listPath, err)
		return nil
	}
	return surveyEach(list.Infos, func(i info) inventory.ApexFile {
		apex := inventory.ApexFile{Name: i.Name, Path: i.Path, VersionCode: i.Version, Factory: i.Factory, Active: i.Active}
		s.inArchive(i.Path, func(container *apk.File) (err error) {
			key, keyErr := readKeyFile(container, "apex_pubkey")
			apex.PayloadKey = keyDigest(key)
			if apex.Signature, err = container.Signature(s.device.Build.APILevel); err != nil {
				return err
			}
			return keyErr
		})
		return apex
	})
}

func (s *surveyor) otaCertificates() []apk.Certificate {
	var certificates []apk.Certificate
	s.inArchive(inventory.OTACertificatesPath, func(archive *apk.File) error {
		entries := slices.Collect(archive.Entries())
		if len(entries) > maxOTACertificates {
			return fmt.Errorf("it passes the limit of %d entries", maxOTACertificates)
		}
		for _, entry := range entries {
			data, err := readKeyFile(archive, entry.Name)
			if err == nil && len(bytes.TrimSpace(data)) == 0 {
				continue // a folder
			}
			certificate, parseErr := apk.ParseCertificate(data)
			if parseErr != nil {
				s.skip(inventory.OTACertificatesPath, fmt.Errorf("%s: %w", entry.Name, cmp.Or(err, parseErr)))
				continue
			}
			certificates = append(certificates, certificate)
		}
		return nil
	})
	return certificates
}

func (s *surveyor) vbmeta() []inventory.VBMeta {
	var images, chained []inventory.VBMeta
	for _, entry := range s.root.List("/dev/block/by-name") {
		if !strings.HasPrefix(entry.Name, "vbmeta") {
			continue
		}
		file, ok := s.root.Open(entry.Path)
		if !ok {
			continue
		}
		image, err := avb.Read(file)
		file.Close()
		if err != nil {
			s.skip(entry.Path, err)
			continue
		}
		images = append(images, inventory.VBMeta{
			Partition: entry.Name, Path: entry.Path, Key: keyDigest(image.Key),
			HashtreeDisabled: image.HashtreeDisabled, VerificationDisabled: image.VerificationDisabled,
		})
		for _, chain := range image.Chains {
			chained = append(chained, inventory.VBMeta{Partition: chain.Partition, Path: entry.Path, Key: keyDigest(chain.Key)})
		}
	}
	chained = slices.DeleteFunc(chained, func(c inventory.VBMeta) bool {
		return slices.ContainsFunc(images, func(i inventory.VBMeta) bool { return i.Partition == c.Partition && i.Key == c.Key })
	})
	return append(images, chained...)
}
