package engine

import (
	"bytes"
	"context"
	"fmt"
	"slices"
	"sync"

	"github.com/imglint/imglint/engine/internal/aosp"
	"github.com/imglint/imglint/engine/internal/rootfs"
	"github.com/imglint/imglint/engine/internal/sepolicy"
	"github.com/imglint/imglint/internal/inventory"
)

// surveyor takes the facts. Its methods run side by side.
type surveyor struct {
	root   *rootfs.Root
	device *Device

	mu      sync.Mutex
	notices []string
}

// takeInventory reads the inventory, once the rest of d is complete. It adds to d.Notices.
func takeInventory(root *rootfs.Root, d *Device) inventory.Facts {
	s := &surveyor{root: root, device: d}
	facts := inventory.Facts{Files: s.files}
	var tasks sync.WaitGroup
	tasks.Go(func() { facts.PermissiveDomains = s.permissiveDomains() })
	tasks.Go(func() { facts.Apexes = s.apexes() })
	tasks.Go(func() { facts.Apps = s.apps() })
	facts.OTACertificates = s.otaCertificates()
	facts.VBMeta = s.vbmeta()
	facts.SuBinaries = s.existing(suPaths)
	facts.ADBKeys = slices.DeleteFunc(s.existing(adbKeyPaths), s.lacksADBKey)
	facts.AOSPLevels = aospLevels(d.Build.APILevel)
	tasks.Wait()

	slices.Sort(s.notices)
	d.Notices = append(d.Notices, s.notices...)
	return facts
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

func (s *surveyor) permissiveDomains() []inventory.PermissiveDomain {
	var domains []inventory.PermissiveDomain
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
			domains = append(domains, inventory.PermissiveDomain{Name: p.Domain, Path: path, Line: p.Line})
		}
	}
	return domains
}

func aospLevels(apiLevel int) map[string]inventory.AOSPLevel {
	protections := aosp.Protections(apiLevel)
	levels := make(map[string]inventory.AOSPLevel, len(protections))
	for name, p := range protections {
		levels[name] = inventory.AOSPLevel{Kind: string(kindOf(p)), Flags: p.FlagNames()}
	}
	return levels
}
