package facts

import (
	"slices"
	"strconv"
	"time"

	"github.com/imglint/imglint/engine"
	"github.com/imglint/imglint/internal/inventory"
)

var propertyTable = &Table{
	Name: "properties",
	Doc:  "Each system property, as init leaves it.",
	Zero: &propertyRow{},
	build: func(s *Set) []Row {
		return rowsOf(s.device.Properties, func(p *engine.Property) propertyRow {
			return propertyRow{Property{p.Name, p.Value, p.Source.Path, p.Source.Line}, s.firmware}
		})
	},
}

// Property describes a system property.
type Property struct {
	Name  string `expr:"name" doc:"The property's name."`
	Value string `expr:"value" doc:"Its value."`
	Path  string `expr:"path" doc:"The file that set it; empty if init derived it or --prop gave it."`
	Line  int    `expr:"line" doc:"The line in that file."`
}

type propertyRow struct {
	Property Property  `expr:"property"`
	Firmware *Firmware `expr:"firmware"`
}

func (r *propertyRow) Subject() Subject {
	p := r.Property
	return Subject{Key: []string{p.Name}, Source: at(p.Path, p.Line)}
}

var patchLevelTable = &Table{
	Name:  "patch_levels",
	Doc:   "The security patch levels of system and vendor, where they are set to a date.",
	Zero:  &patchLevelRow{},
	build: patchLevelRows,
}

// Patch describes a security patch level.
type Patch struct {
	Partition string `expr:"partition" doc:"The partition that it speaks for." values:"system vendor"`
	Level     string `expr:"level" doc:"The level, as YYYY-MM-DD."`
	AgeDays   int    `expr:"age_days" doc:"The days from it to ro.build.date.utc; 0 if that is unset."`
	Previous  string `expr:"previous" doc:"The level of the build given with --from, if it has one."`

	source engine.Source
}

type patchLevelRow struct {
	Patch    Patch     `expr:"patch"`
	Firmware *Firmware `expr:"firmware"`
}

func (r *patchLevelRow) Subject() Subject {
	return Subject{Key: []string{r.Patch.Partition}, Source: r.Patch.source}
}

var patchProperties = map[string]string{"ro.build.version.security_patch": "system", "ro.vendor.build.security_patch": "vendor"}

func patchLevelRows(s *Set) []Row {
	var rows []patchLevelRow
	for _, p := range s.device.Properties {
		partition, ok := patchProperties[p.Name]
		if !ok {
			continue
		}
		date, err := time.Parse(time.DateOnly, p.Value)
		if err != nil {
			continue
		}
		patch := Patch{Partition: partition, Level: p.Value, Previous: s.firmware.PreviousProperties[p.Name], source: p.Source}
		if built, err := strconv.ParseInt(s.firmware.Properties["ro.build.date.utc"], 10, 64); err == nil {
			patch.AgeDays = int(time.Unix(built, 0).Sub(date) / (24 * time.Hour))
		}
		if _, err := time.Parse(time.DateOnly, patch.Previous); err != nil {
			patch.Previous = ""
		}
		rows = append(rows, patchLevelRow{patch, s.firmware})
	}
	return asRows(rows)
}

var debugAccessTable = &Table{
	Name:  "debug_access",
	Doc:   "Each property and file that decides who gets a shell or root: ro.debuggable, ro.secure, ro.adb.secure, su and adb_keys.",
	Zero:  &debugAccessRow{},
	build: debugAccessRows,
}

// Access describes a property or a file that bears on debugging.
type Access struct {
	Name  string `expr:"name" doc:"What it is." values:"ro.debuggable ro.secure ro.adb.secure su adb_keys"`
	Value string `expr:"value" doc:"The value of a property."`
	Path  string `expr:"path" doc:"The file itself, or the one that sets the property."`
	Line  int    `expr:"line" doc:"The line in that file, or 0."`
}

type debugAccessRow struct {
	Access   Access    `expr:"access"`
	Firmware *Firmware `expr:"firmware"`
}

func (r *debugAccessRow) Subject() Subject {
	return Subject{Key: []string{r.Access.Name, r.Access.Path}, Source: at(r.Access.Path, r.Access.Line)}
}

func debugAccessRows(s *Set) []Row {
	var all []Access
	for _, p := range s.device.Properties {
		if slices.Contains([]string{"ro.debuggable", "ro.secure", "ro.adb.secure"}, p.Name) {
			all = append(all, Access{p.Name, p.Value, p.Source.Path, p.Source.Line})
		}
	}
	for _, path := range inventory.Of(s.device).SuBinaries {
		all = append(all, Access{Name: "su", Path: path})
	}
	for _, path := range inventory.Of(s.device).ADBKeys {
		all = append(all, Access{Name: "adb_keys", Path: path})
	}
	return rowsOf(all, func(a *Access) debugAccessRow { return debugAccessRow{*a, s.firmware} })
}
