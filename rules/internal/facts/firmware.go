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
	Features      []string          `expr:"features" doc:"The system features that its configuration declares."`
	Notices       []string          `expr:"notices" doc:"What the analysis left out or assumed, a sentence each."`

	Update              bool              `expr:"update" doc:"It boots as an update over the build given with --from."`
	UpdateOnlyFailures  []string          `expr:"update_only_failures" doc:"The cause of each boot failure that only the update has."`
	PreviousFingerprint string            `expr:"previous_fingerprint" doc:"The fingerprint of that build."`
	PreviousAPILevel    int               `expr:"previous_api_level" doc:"The API level of that build."`
	PreviousProperties  map[string]string `expr:"previous_properties" doc:"The system properties of that build."`
}

func newFirmware(d *engine.Device) *Firmware {
	f := &Firmware{
		Fingerprint:   d.Build.Fingerprint,
		APILevel:      d.Build.APILevel,
		LaunchLevel:   d.Build.LaunchLevel,
		BuildType:     d.Build.Type,
		BuildTags:     d.Build.Tags,
		Partitions:    d.Partitions,
		Verdict:       string(d.Verdict),
		Unknowns:      d.Unknowns,
		AllowlistMode: string(d.AllowlistMode),
		Properties:    propertyValues(d),
		Features:      d.Features,
		Notices:       d.Notices,
	}
	if old := d.Previous; old != nil {
		f.Update, f.PreviousProperties = true, propertyValues(old)
		f.PreviousFingerprint, f.PreviousAPILevel = old.Build.Fingerprint, old.Build.APILevel
	}
	for _, failure := range d.Failures {
		if failure.UpdateOnly {
			f.UpdateOnlyFailures = append(f.UpdateOnlyFailures, string(failure.Cause))
		}
	}
	return f
}

func propertyValues(d *engine.Device) map[string]string {
	values := make(map[string]string, len(d.Properties))
	for _, p := range d.Properties {
		values[p.Name] = p.Value
	}
	return values
}

type firmwareRow struct {
	Firmware *Firmware `expr:"firmware"`
}

func (*firmwareRow) Subject() Subject { return Subject{} }
