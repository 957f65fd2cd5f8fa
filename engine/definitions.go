package engine

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/imglint/imglint/apk"
	"github.com/imglint/imglint/engine/internal/release"
	"github.com/imglint/imglint/internal/plural"
)

// A definition is a permission in force.
type definition struct {
	// Permission is the element that declared it. Only Name is set if no
	// manifest has it, but the system configuration or the saved state.
	apk.Permission
	level   release.Protection
	owner   string
	source  Source
	dynamic bool

	declarer      *app // nil if no manifest has it
	redefinitions []Redefinition
}

func (d *definition) isRuntime() bool { return d.level.Base() == release.Dangerous }

func kindOf(level release.Protection) PermissionKind {
	switch level.Base() {
	case release.Normal:
		return Normal
	case release.Dangerous:
		return Runtime
	case release.Internal:
		return Internal
	}
	return Signature
}

// spelling returns a protection level as a manifest has it.
func spelling(level release.Protection) string {
	base := string(kindOf(level))
	if level.Base() == release.Dangerous {
		base = "dangerous"
	}
	return strings.Join(slices.Insert(level.FlagNames(), 0, base), "|")
}

// definePermissions decides who owns each permission, group and tree.
func (b *boot) definePermissions() {
	b.definitions, b.groups, b.trees = map[string]*definition{}, map[string]*app{}, map[string]*app{}
	for name, entry := range b.config.Permissions {
		b.definitions[name] = &definition{Permission: apk.Permission{Name: name}, level: release.Signature, owner: platformPackage,
			source: Source(entry.Place)}
	}
	b.restoreDefinitions()
	for _, a := range b.apps {
		b.define(a)
	}
	maps.DeleteFunc(b.definitions, func(_ string, d *definition) bool { return b.isStale(d) })
	b.log("Registered %s and %s.", plural.Count(len(b.definitions), "permission"), plural.Count(len(b.groups), "group"))
}

// restoreDefinitions starts from the saved definitions whose owner is still there.
func (b *boot) restoreDefinitions() {
	heirs := map[string]string{}
	for _, a := range b.apps {
		for _, name := range a.Manifest.AdoptPermissions {
			if record := b.saved.vanished[name]; a.System && record != nil && record.System {
				heirs[name] = a.Name
			}
		}
	}
	for _, p := range b.saved.Permissions {
		owner := cmp.Or(heirs[p.Owner], p.Owner)
		if b.byName[owner] == nil {
			b.log("Removes the permission %s, whose owner %s is gone.", p.Name, owner)
		} else if b.definitions[p.Name] == nil {
			b.definitions[p.Name] = &definition{Permission: apk.Permission{Name: p.Name}, level: p.Protection, owner: owner,
				source: Source(p.Source), dynamic: p.Dynamic}
		}
	}
}

// isStale reports whether a definition that only the saved state has is dropped.
func (b *boot) isStale(d *definition) bool {
	if _, configured := b.config.Permissions[d.Name]; configured || d.declarer != nil {
		return false
	}
	if d.dynamic {
		return b.treeOwner(d.Name) == nil
	}
	return b.rel.TrimsDefinitions && !declares(b.byName[d.owner].preinstalled(), d.Name)
}

func declares(a *app, permission string) bool {
	return slices.ContainsFunc(a.Manifest.Permissions, func(p apk.Permission) bool { return p.Name == permission })
}

func (b *boot) define(a *app) {
	for _, name := range a.Manifest.PermissionGroups {
		if owner := b.groups[name]; owner == nil || owner.Name == a.Name {
			b.groups[name] = a
		}
	}
	for _, tree := range a.Manifest.PermissionTrees {
		if owner := cmp.Or(b.trees[tree.Name], b.treeOwner(tree.Name)); owner == nil || owner.Name == a.Name {
			b.trees[tree.Name] = a
		}
	}
	for _, p := range b.declarations(a) {
		b.declare(a, p)
	}
}

func (b *boot) declare(a *app, p apk.Permission) {
	level := release.Protection(p.ProtectionLevel).Fixed()
	if tree := b.treeOwner(p.Name); tree != nil && tree.Name != a.Name {
		a.record(a.source(), "Its declaration of %s is ignored, as the name lies in a permission tree of %s.", p.Name, tree.Name)
		return
	}
	declared := &definition{Permission: p, level: level, owner: a.Name, source: a.source(), declarer: a}
	current := b.definitions[p.Name]
	switch {
	case current == nil:
	case current.declarer == a:
		return
	case current.owner == a.Name:
		declared.redefinitions = current.redefinitions
	case b.displaces(a, current):
		declared.redefinitions = current.redefinitions
		if current.declarer != nil {
			declared.redefinitions = append(declared.redefinitions, Redefinition{current.owner, kindOf(current.level), uint32(current.level)})
		}
	default:
		current.redefinitions = append(current.redefinitions, Redefinition{a.Name, kindOf(level), uint32(level)})
		a.record(a.source(), "Its declaration of %s is ignored, as %s owns the name.", p.Name, current.owner)
		return
	}
	b.definitions[p.Name] = declared
}

// displaces reports whether a takes a name from another owner, as only a system app can.
func (b *boot) displaces(a *app, current *definition) bool {
	if current.declarer != nil {
		return a.System && !current.declarer.System
	}
	owner := b.systemApp(current.owner)
	return a.System && !(b.rel.StoredOwnerStays && owner != nil && declares(owner, current.Name))
}

// treeOwner returns the package whose permission tree reserves a name, or nil.
func (b *boot) treeOwner(name string) *app {
	for dot := strings.LastIndexByte(name, '.'); dot > 0 && len(b.trees) > 0; dot = strings.LastIndexByte(name, '.') {
		if name = name[:dot]; b.trees[name] != nil {
			return b.trees[name]
		}
	}
	return nil
}
