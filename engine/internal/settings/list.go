package settings

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// The columns of packages.list. A release writes the first six, eight or ten.
const (
	columnName = iota
	columnAppID
	columnDebuggable
	columnDataFolder
	columnSeinfo
	columnGIDs
	columnProfileableShell
	columnVersion
	columnProfileable
	columnInstaller
	columns
)

// readList adds what only packages.list has. The package manager writes that
// file for native programs and never reads it, so a fault in it is no problem.
func (r *reader) readList() {
	data, _ := r.device.ReadFile("/data/" + listFile)
	for line := range strings.Lines(string(data)) {
		var row [columns]string
		copy(row[:], strings.Fields(line))
		p := r.packages[row[columnName]]
		if p == nil {
			continue
		}
		p.Seinfo, p.GIDs = row[columnSeinfo], nil
		for field := range strings.SplitSeq(row[columnGIDs], ",") {
			if gid, err := strconv.Atoi(field); err == nil {
				p.GIDs = append(p.GIDs, gid)
			}
		}
		p.Debuggable = p.Debuggable || row[columnDebuggable] == "1"
		p.ProfileableShell = p.ProfileableShell || row[columnProfileableShell] == "1"
		p.Profileable = row[columnProfileable] == "1"
	}
}

func (w *writer) list() []byte {
	var list []byte
	for _, p := range w.Packages {
		row := w.row(p)
		// White space in a field would shift the columns or forge a row.
		if !slices.ContainsFunc(row, func(field string) bool { return strings.ContainsFunc(field, unicode.IsSpace) }) {
			list = append(list, strings.Join(row, " ")+"\n"...)
		}
	}
	return list
}

func (w *writer) row(p Package) []string {
	digit := func(set bool) string { return strconv.Itoa(flag(set, 1)) }
	var gids []string
	for _, gid := range p.GIDs {
		gids = append(gids, strconv.Itoa(gid))
	}
	row := []string{
		columnName:             p.Name,
		columnAppID:            strconv.Itoa(p.AppID),
		columnDebuggable:       digit(p.Debuggable),
		columnDataFolder:       w.dataFolder + p.Name,
		columnSeinfo:           cmp.Or(p.Seinfo, "default"),
		columnGIDs:             cmp.Or(strings.Join(gids, ","), "none"),
		columnProfileableShell: digit(p.ProfileableShell),
		columnVersion:          strconv.FormatInt(p.VersionCode, 10),
		columnProfileable:      digit(p.Profileable),
		columnInstaller:        cmp.Or(p.Installer, "@null"),
	}
	if p.Name == "android" {
		row[columnDataFolder] = "/data/system"
	}
	if p.System {
		row[columnInstaller] = "@system"
	}
	switch {
	case w.listsInstaller:
		return row
	case w.listsVersion:
		return row[:columnProfileable]
	}
	return row[:columnProfileableShell]
}
