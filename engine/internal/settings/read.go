package settings

import (
	"fmt"
	"maps"
	"slices"

	"github.com/imglint/imglint/engine/internal/release"
	"github.com/imglint/imglint/engine/internal/rootfs"
)

// Read loads the saved state as the given API level does, whichever release
// wrote it. A nil State means a first boot.
func Read(root *rootfs.Root, level int) (*State, []Problem) {
	r := &reader{
		layout: layoutOf(level), device: root, level: level, State: &State{},
		builtIn: release.For(level).SharedUsers, grants: map[int]map[string]Grant{},
	}
	if !r.readPackages() {
		return nil, r.problems
	}
	r.readList()
	r.readRestrictions()
	r.readGrants()
	if r.hasAccessFiles {
		r.readAccess()
	}
	if r.hasRoles {
		r.readRoles()
	}
	r.attachGrants()
	return r.State, r.problems
}

type reader struct {
	layout
	*State
	device   *rootfs.Root
	level    int
	problems []Problem

	builtIn     map[string]int           // the shared users that exist before any file is read
	packages    map[string]*Package      // points into State.Packages
	sharedUsers map[string]int           // app IDs by name
	grants      map[int]map[string]Grant // by app ID and permission
}

func (r *reader) problemf(at Source, format string, args ...any) {
	r.problems = append(r.problems, Problem{Path: at.Path, Line: at.Line, Message: fmt.Sprintf(format, args...)})
}

func (r *reader) fatal(at Source, message, exception string) {
	r.problems = append(r.problems, Problem{at.Path, at.Line, message, exception})
}

func (r *reader) grant(appID int, g Grant) {
	if r.grants[appID] == nil {
		r.grants[appID] = map[string]Grant{}
	}
	r.grants[appID][g.Name] = g
}

func (r *reader) attachGrants() {
	of := func(appID int) []Grant { return slices.SortedFunc(maps.Values(r.grants[appID]), compareGrants) }
	for i, p := range r.Packages {
		if p.SharedUser == "" {
			r.Packages[i].Grants = of(p.AppID)
		}
	}
	for i, user := range r.SharedUsers {
		r.SharedUsers[i].Grants = of(user.AppID)
	}
}
