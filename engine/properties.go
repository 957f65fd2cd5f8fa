package engine

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/imglint/imglint/engine/internal/props"
	"github.com/imglint/imglint/engine/internal/release"
)

const (
	levelProperty   = "ro.build.version.sdk"
	controlProperty = "ro.control_privapp_permissions"
)

// loadProperties finds the release, and reads the properties as its init does.
func (b *boot) loadProperties() error {
	if !b.root.IsDir("/system") {
		return errors.New("the inputs hold no system partition, and a boot needs one")
	}
	// Every release reads /system/build.prop, so the oldest one's order serves to find the level.
	level := props.Load(b.root, release.For(release.Oldest), b.opts.Properties).Int(levelProperty, 0)
	switch {
	case level == 0:
		return fmt.Errorf("/system/build.prop: %s is not set, so the Android release is unknown; set it with --prop", levelProperty)
	case level < release.Oldest:
		return fmt.Errorf("/system/build.prop: API level %d is older than %d, the first that imglint simulates", level, release.Oldest)
	case level > release.Newest:
		b.notice("API level %d is newer than imglint knows, so it is simulated as level %d.", level, release.Newest)
	}
	b.rel = release.For(level)
	if b.opts.OnlyCore && !b.rel.HasOnlyCore {
		return fmt.Errorf("API level %d has no core-only boot", level)
	}
	b.props = props.Load(b.root, b.rel, b.opts.Properties)
	b.describeBuild()
	for _, abort := range b.props.Aborts {
		b.fail(Failure{Cause: FailureProperty, Exception: "init: " + abort.Text, Source: Source{abort.Path, abort.Line},
			Hint: "Move the partition's properties to its etc/build.prop."})
	}
	b.log("Read %d system properties for API level %d.", len(b.props.Values), level)
	return nil
}

func (b *boot) describeBuild() {
	b.device.Build = Build{
		Fingerprint: b.props.Get("ro.build.fingerprint"),
		APILevel:    b.rel.Level,
		LaunchLevel: b.props.Int("ro.product.first_api_level", 0),
		Type:        b.props.Get("ro.build.type"),
		Tags:        b.props.Get("ro.build.tags"),
	}
	for _, name := range slices.Sorted(maps.Keys(b.props.Values)) {
		b.device.Properties = append(b.device.Properties, Property{name, b.props.Get(name), b.propertySource(name)})
	}
}

func (b *boot) propertySource(name string) Source {
	value := b.props.Values[name]
	return Source{value.Path, value.Line}
}

func (b *boot) isDebuggableBuild() bool { return b.props.Get("ro.debuggable") == "1" }

func (b *boot) allowlistMode() AllowlistMode {
	_, isSet := b.props.Values[controlProperty]
	switch value := strings.ToLower(b.props.Get(controlProperty)); {
	case !b.rel.HasAllowlist:
		return AllowlistUnsupported
	case value == "enforce":
		return AllowlistEnforced
	case value == "log":
		return AllowlistLogged
	case !isSet && slices.Contains(b.missing, "vendor"):
		return AllowlistUndecided
	}
	return AllowlistOff
}

// compilerFilters are those that any release's runtime accepts. Which ones a
// build does is decided in native code, so only a word that none knows is refused.
var compilerFilters = strings.Fields(`assume-verified extract verify quicken space-profile space speed-profile speed
	everything-profile everything verify-none verify-at-runtime verify-profile interpret-only balanced time skip`)

func (b *boot) checkDexoptProperties() {
	bad := Failure{Cause: FailureProperty, Exception: illegalState + "PMS compiler filter settings are bad."}
	var unset []string
	for _, reason := range b.rel.DexoptReasons {
		name := "pm.dexopt." + reason
		switch filter := b.props.Get(name); {
		case filter == "":
			unset = append(unset, name)
		case !slices.Contains(compilerFilters, filter), reason == "shared" && strings.HasSuffix(filter, "-profile"):
			bad.Hint, bad.Source = fmt.Sprintf("Set %s to a compiler filter such as verify or speed, not %q.", name, filter), b.propertySource(name)
			b.fail(bad)
		}
	}
	switch names := strings.Join(unset, ", "); {
	case len(unset) == 0:
	case len(b.props.Unresolved) > 0:
		first := b.props.Unresolved[0]
		b.notice("No file sets %s. They are taken to come from the import at %s:%d, which needs the boot loader's properties.",
			names, first.Path, first.Line)
	default:
		bad.Hint, bad.Source = "Set "+names+" to a compiler filter such as verify.", Source{Path: "/system/build.prop"}
		b.failForLack(bad)
	}
}
