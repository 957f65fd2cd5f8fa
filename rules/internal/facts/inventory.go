package facts

import (
	"strconv"

	"github.com/imglint/imglint/internal/inventory"
)

var apexTable = &Table{
	Name: "apexes",
	Doc:  "Each copy of an APEX module, active or not.",
	Zero: &apexRow{},
	build: func(s *Set) []Row {
		return rowsOf(inventory.Of(s.device).Apexes, func(a *inventory.ApexFile) apexRow {
			return apexRow{Apex{a.Name, a.Path, int(a.VersionCode), a.Factory, a.Active}, s.firmware}
		})
	},
}

// Apex describes a copy of an APEX module.
type Apex struct {
	Name        string `expr:"name" doc:"The module's name."`
	Path        string `expr:"path" doc:"Its file, or the folder of a flattened one."`
	VersionCode int    `expr:"version_code" doc:"The version code."`
	Factory     bool   `expr:"factory" doc:"It is preinstalled, not an update."`
	Active      bool   `expr:"active" doc:"It is the copy that is mounted."`
}

type apexRow struct {
	Apex     Apex      `expr:"apex"`
	Firmware *Firmware `expr:"firmware"`
}

func (r *apexRow) Subject() Subject {
	a := r.Apex
	return Subject{Key: []string{a.Name, strconv.FormatBool(a.Factory)}, Package: a.Name, Source: at(a.Path, 0)}
}

var vbmetaTable = &Table{
	Name: "vbmeta",
	Doc:  "Each vbmeta image among the inputs, and each other partition that one of them chains to.",
	Zero: &vbmetaRow{},
	build: func(s *Set) []Row {
		return rowsOf(inventory.Of(s.device).VBMeta, func(v *inventory.VBMeta) vbmetaRow {
			return vbmetaRow{VBMeta(*v), s.firmware}
		})
	},
}

// VBMeta describes how Android Verified Boot protects a partition.
type VBMeta struct {
	Partition string `expr:"partition" doc:"The partition; vbmeta is the top level."`
	Path      string `expr:"path" doc:"The image that holds its key."`
	Key       string `expr:"key" doc:"The SHA-256 of its public key, as the image stores it; empty if it is unsigned."`

	HashtreeDisabled     bool `expr:"hashtree_disabled" doc:"A flag turns dm-verity off."`
	VerificationDisabled bool `expr:"verification_disabled" doc:"A flag turns all verification off."`
}

type vbmetaRow struct {
	VBMeta   VBMeta    `expr:"vbmeta"`
	Firmware *Firmware `expr:"firmware"`
}

func (r *vbmetaRow) Subject() Subject {
	return Subject{Key: []string{r.VBMeta.Partition}, Source: at(r.VBMeta.Path, 0)}
}

var permissiveTable = &Table{
	Name: "permissive_domains",
	Doc:  "Each typepermissive statement of the partitions' CIL policies.",
	Zero: &permissiveRow{},
	build: func(s *Set) []Row {
		return rowsOf(inventory.Of(s.device).PermissiveDomains, func(d *inventory.PermissiveDomain) permissiveRow {
			return permissiveRow{Domain{d.Name, d.Path, d.Line}, s.firmware}
		})
	},
}

// Domain describes an SELinux domain whose denials are not enforced.
type Domain struct {
	Name string `expr:"name" doc:"The domain's name."`
	Path string `expr:"path" doc:"The policy file."`
	Line int    `expr:"line" doc:"The line in that file."`
}

type permissiveRow struct {
	Domain   Domain    `expr:"domain"`
	Firmware *Firmware `expr:"firmware"`
}

func (r *permissiveRow) Subject() Subject {
	return Subject{Key: []string{r.Domain.Name}, Source: at(r.Domain.Path, r.Domain.Line)}
}
