package facts

import "github.com/imglint/imglint/engine"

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
	return Subject{Key: []string{p.Name}, Source: engine.Source{Path: p.Path, Line: p.Line}}
}
