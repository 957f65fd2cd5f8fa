package apex

import (
	"cmp"
	"encoding/xml"
	"fmt"
	"maps"
	"slices"
)

// InfoListName is the file in /apex that lists the modules.
const InfoListName = "apex-info-list.xml"

// A Copy is one file or folder that holds a module.
type Copy struct {
	Manifest
	Path       string // on the device, free of links
	Partition  string // "data" for an update
	Key        string // empty if flattened
	Flattened  bool
	Compressed bool
}

func (c Copy) isUpdate() bool { return c.Partition == "data" }

// mayBeVariant reports whether c could be one of several that a vendor installs side by side.
func (c Copy) mayBeVariant() bool { return c.Partition == "vendor" || c.Partition == "odm" }

// A Module is all the copies that have one name.
type Module struct {
	Active       Copy
	Preinstalled Copy   // the best copy outside the data partition
	Copies       []Copy // sorted by path
}

// Activate groups copies into modules, sorted by name. The notices tell the user of choices that a
// device might make otherwise, and of updates that it would discard.
func Activate(copies []Copy) (modules []Module, notices []string) {
	preinstalled := make(map[string][]Copy)
	var updates []Copy
	for _, c := range slices.SortedFunc(slices.Values(copies), byPath) {
		if c.isUpdate() {
			updates = append(updates, c)
		} else {
			preinstalled[c.Name] = append(preinstalled[c.Name], c)
		}
	}
	byName := make(map[string]*Module)
	for name, rivals := range preinstalled {
		best, notice := choose(rivals)
		byName[name] = &Module{Active: best, Preinstalled: best, Copies: rivals}
		if notice != "" {
			notices = append(notices, notice)
		}
	}
	for _, update := range updates {
		if reason := byName[update.Name].apply(update); reason != "" {
			notices = append(notices, fmt.Sprintf("%s was not activated: %s.", update.Path, reason))
		}
	}
	for _, name := range slices.Sorted(maps.Keys(byName)) {
		slices.SortFunc(byName[name].Copies, byPath)
		modules = append(modules, *byName[name])
	}
	slices.Sort(notices)
	return modules, notices
}

func byPath(a, b Copy) int    { return cmp.Compare(a.Path, b.Path) }
func byVersion(a, b Copy) int { return cmp.Compare(a.Version, b.Version) }

// choose picks among a module's preinstalled copies, which are sorted by path.
func choose(copies []Copy) (best Copy, notice string) {
	if packed := slices.DeleteFunc(slices.Clone(copies), func(c Copy) bool { return c.Flattened }); len(packed) > 0 {
		copies = packed
	}
	switch {
	case len(copies) == 1:
		return copies[0], ""
	case slices.ContainsFunc(copies, func(c Copy) bool { return !c.mayBeVariant() }):
		best = slices.MaxFunc(copies, byVersion)
		return best, fmt.Sprintf("Used %s for the APEX %s: of its %d copies, none has a higher version.", best.Path, best.Name, len(copies))
	}
	best = copies[0]
	return best, fmt.Sprintf("Used %s for the APEX %s, the first of its %d variants. A device chooses by the property ro.boot.vendor.apex.%[2]s.",
		best.Path, best.Name, len(copies))
}

// apply activates an update, or says why not. The module is nil if none is preinstalled.
func (m *Module) apply(update Copy) (reason string) {
	switch {
	case m == nil:
		return "no APEX named " + update.Name + " is preinstalled"
	case m.Preinstalled.Flattened:
		return "a flattened APEX cannot be updated"
	case update.Compressed:
		return "an update cannot be a compressed APEX"
	case update.Key != m.Preinstalled.Key:
		return "its key is not that of " + m.Preinstalled.Path
	}
	m.Copies = append(m.Copies, update)
	// At the same version an update beats the preinstalled copy, but not another update.
	if update.Version < m.Active.Version || update.Version == m.Active.Version && m.Active.isUpdate() {
		return "it is no newer than " + m.Active.Path
	}
	m.Active = update
	return ""
}

// InfoList returns the contents of the file [InfoListName].
func InfoList(modules []Module) ([]byte, error) {
	type info struct {
		ModuleName             string `xml:"moduleName,attr"`
		ModulePath             string `xml:"modulePath,attr"`
		PreinstalledModulePath string `xml:"preinstalledModulePath,attr"`
		VersionCode            int64  `xml:"versionCode,attr"`
		VersionName            string `xml:"versionName,attr"`
		IsFactory              bool   `xml:"isFactory,attr"`
		IsActive               bool   `xml:"isActive,attr"`
	}
	var list struct {
		XMLName xml.Name `xml:"apex-info-list"`
		Infos   []info   `xml:"apex-info"`
	}
	for _, m := range modules {
		for _, c := range m.Copies {
			origin := c
			if c.isUpdate() {
				origin = m.Preinstalled
			}
			list.Infos = append(list.Infos, info{c.Name, c.Path, origin.Path, c.Version, c.VersionName, !c.isUpdate(), c == m.Active})
		}
	}
	body, err := xml.MarshalIndent(list, "", "    ")
	return fmt.Appendf(nil, "%s%s\n", xml.Header, body), err
}
