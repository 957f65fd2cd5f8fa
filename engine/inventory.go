package engine

import (
	"bytes"
	"context"
	"fmt"
	"slices"
	"sync"

	"github.com/imglint/imglint/apk"
	"github.com/imglint/imglint/engine/internal/aosp"
	"github.com/imglint/imglint/engine/internal/rootfs"
	"github.com/imglint/imglint/engine/internal/sepolicy"
)

// Inventory holds the facts of a firmware that play no part in its boot. A file
// that could not be understood is left out, with a line in [Device.Notices].
type Inventory struct {
	Apexes            []ApexFile        // in the order of apex-info-list.xml
	OTACertificates   []apk.Certificate // those in [OTACertificatesPath]
	VBMeta            []VBMeta          // the images by name, then the partitions that they chain to
	PermissiveDomains []PermissiveDomain

	SuBinaries []string // paths
	ADBKeys    []string // the paths of the files that authorise a host in advance

	// Apps has an entry for each package, by name.
	Apps map[string]AppInventory
	// AOSPLevels holds, by permission, the levels that AOSP's framework-res has
	// in this release. It is empty for a release that imglint has no record of.
	AOSPLevels map[string]AOSPLevel
}

// PermissiveDomain is an SELinux domain whose denials are not enforced.
type PermissiveDomain struct {
	Name   string
	Source Source
}

// AOSPLevel is the protection level that AOSP gives a permission.
type AOSPLevel struct {
	Kind  PermissionKind
	Flags []string
}

// surveyor takes the inventory. Its methods run side by side.
type surveyor struct {
	root   *rootfs.Root
	device *Device

	mu      sync.Mutex
	notices []string
}

// takeInventory reads the inventory, once the rest of d is complete. It adds to d.Notices.
func takeInventory(root *rootfs.Root, d *Device) Inventory {
	s := &surveyor{root: root, device: d}
	var inventory Inventory
	var tasks sync.WaitGroup
	tasks.Go(func() { inventory.PermissiveDomains = s.permissiveDomains() })
	tasks.Go(func() { inventory.Apexes = s.apexes() })
	tasks.Go(func() { inventory.Apps = s.apps() })
	inventory.OTACertificates = s.otaCertificates()
	inventory.VBMeta = s.vbmeta()
	inventory.SuBinaries = s.existing(suPaths)
	inventory.ADBKeys = slices.DeleteFunc(s.existing(adbKeyPaths), s.lacksADBKey)
	inventory.AOSPLevels = aospLevels(d.Build.APILevel)
	tasks.Wait()

	slices.Sort(s.notices)
	d.Notices = append(d.Notices, s.notices...)
	return inventory
}

// skip records that the audit goes without a file.
func (s *surveyor) skip(path string, err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.notices = append(s.notices, fmt.Sprintf("%s was not audited: %v", path, err))
}

// surveyEach maps items on all cores. The work is too short to be worth cancelling.
func surveyEach[Item, Result any](items []Item, survey func(Item) Result) []Result {
	results, _ := parallelMap(context.Background(), items, survey)
	return results
}

var (
	suPaths = []string{
		"/sbin/su", "/system/bin/su", "/system/sbin/su", "/system/xbin/su", "/system_ext/bin/su",
		"/product/bin/su", "/vendor/bin/su", "/vendor/xbin/su", "/odm/bin/su",
	}
	adbKeyPaths = []string{"/product/etc/security/adb_keys", "/adb_keys"}
)

// existing returns the paths that lead to a file, each file under the first of its names.
func (s *surveyor) existing(paths []string) []string {
	var found, targets []string
	for _, path := range paths {
		if !s.root.IsFile(path) {
			continue
		}
		if target := s.root.Canonical(path); !slices.Contains(targets, target) {
			found, targets = append(found, path), append(targets, target)
		}
	}
	return found
}

// lacksADBKey is true of an empty file, and of a link that an unpacker saved as a file.
func (s *surveyor) lacksADBKey(path string) bool {
	data, _ := s.root.ReadFile(path)
	for line := range bytes.Lines(data) {
		if line = bytes.TrimSpace(line); len(line) > 0 && line[0] != '#' && line[0] != '/' {
			return false
		}
	}
	return true
}

// selinuxFiles returns the files of one kind that the partitions have, the platform's first.
func (s *surveyor) selinuxFiles(kind string) []string {
	return s.existing([]string{
		"/system/etc/selinux/plat_" + kind, "/system_ext/etc/selinux/system_ext_" + kind, "/product/etc/selinux/product_" + kind,
		"/vendor/etc/selinux/vendor_" + kind, "/vendor/etc/selinux/nonplat_" + kind, "/odm/etc/selinux/odm_" + kind,
	})
}

func (s *surveyor) permissiveDomains() []PermissiveDomain {
	var domains []PermissiveDomain
	for _, path := range s.selinuxFiles("sepolicy.cil") {
		file, ok := s.root.Open(path)
		if !ok {
			continue
		}
		found, err := sepolicy.PermissiveDomains(file, file.Size)
		file.Close()
		if err != nil {
			s.root.Fail(path, err)
		}
		for _, p := range found {
			domains = append(domains, PermissiveDomain{p.Domain, Source{path, p.Line}})
		}
	}
	return domains
}

func aospLevels(apiLevel int) map[string]AOSPLevel {
	protections := aosp.Protections(apiLevel)
	levels := make(map[string]AOSPLevel, len(protections))
	for name, p := range protections {
		levels[name] = AOSPLevel{kindOf(p), p.FlagNames()}
	}
	return levels
}
