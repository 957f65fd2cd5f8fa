package facts

import "github.com/imglint/imglint/engine"

var firmwareTable = &Table{
	Name:    "firmware",
	Doc:     "One row, for the firmware as a whole.",
	Zero:    &firmwareRow{},
	Columns: "firmware.fingerprint, firmware.api_level, firmware.build_type, firmware.verdict",
	build:   func(s *Set) []Row { return []Row{&firmwareRow{s.firmware}} },
}

// Firmware describes the build and the outcome of its boot.
type Firmware struct {
	Fingerprint   string            `expr:"fingerprint" doc:"The build fingerprint."`
	APILevel      int               `expr:"api_level" doc:"The API level of the release."`
	LaunchLevel   int               `expr:"first_api_level" doc:"The API level that the device launched with; 0 if unset."`
	BuildType     string            `expr:"build_type" doc:"The value of ro.build.type, such as user or userdebug."`
	BuildTags     string            `expr:"build_tags" doc:"The value of ro.build.tags, such as release-keys."`
	Partitions    []string          `expr:"partitions" doc:"The partitions that were given."`
	Verdict       string            `expr:"verdict" doc:"Whether it boots." values:"boots fails unknown"`
	Unknowns      []string          `expr:"unknowns" doc:"What the inputs leave open, a sentence each."`
	AllowlistMode string            `expr:"allowlist_mode" doc:"The effect of ro.control_privapp_permissions." values:"enforce log off unsupported unknown"`
	Properties    map[string]string `expr:"properties" doc:"System properties by name; an unset one reads as empty."`
}

func newFirmware(d *engine.Device) *Firmware {
	properties := make(map[string]string, len(d.Properties))
	for _, p := range d.Properties {
		properties[p.Name] = p.Value
	}
	return &Firmware{
		Fingerprint:   d.Build.Fingerprint,
		APILevel:      d.Build.APILevel,
		LaunchLevel:   d.Build.LaunchLevel,
		BuildType:     d.Build.Type,
		BuildTags:     d.Build.Tags,
		Partitions:    d.Partitions,
		Verdict:       string(d.Verdict),
		Unknowns:      d.Unknowns,
		AllowlistMode: string(d.AllowlistMode),
		Properties:    properties,
	}
}

type firmwareRow struct {
	Firmware *Firmware `expr:"firmware"`
}

func (*firmwareRow) Subject() Subject { return Subject{} }
