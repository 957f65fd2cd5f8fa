// Package engine simulates how Android's package manager boots a firmware.
//
// [Boot] yields plain data: which packages are installed, who holds which
// permission and what stops the boot, each with the place that decided it.
// docs/simulation.md says what is simulated for each release.
package engine

import (
	"context"
	"fmt"
	"io"
	"io/fs"
	"sync/atomic"

	"github.com/imglint/imglint/engine/internal/aconfig"
	"github.com/imglint/imglint/engine/internal/aid"
	"github.com/imglint/imglint/engine/internal/props"
	"github.com/imglint/imglint/engine/internal/release"
	"github.com/imglint/imglint/engine/internal/rootfs"
	"github.com/imglint/imglint/engine/internal/seinfo"
	"github.com/imglint/imglint/engine/internal/sysconfig"
)

// platformPackage is the name of framework-res.apk.
const platformPackage = "android"

// Options adjust a boot. The zero value is a normal one.
type Options struct {
	// Properties are set as a boot loader would: no property file changes them.
	Properties map[string]string
	// OnlyCore boots as a device does that waits for its disk's password.
	OnlyCore bool
	// VerifySignatures checks the contents of every APK, which Android skips for system apps.
	VerifySignatures bool
	// Previous makes the boot an update over that device's state. It must come
	// from [Boot], and the files that it booted from must still be open.
	Previous *Device
	// Installs are installed after the boot, in order.
	Installs []APK
}

// APK is a file from outside the firmware.
type APK struct {
	Path string // names it in results
	Data io.ReaderAt
	Size int64
}

// Boot simulates the boot of the firmware whose root folder is fsys, whose
// regular files must implement [io.ReaderAt]. What Android would refuse is part
// of the result; an error means that the firmware could not be analysed.
func Boot(ctx context.Context, fsys fs.FS, opts Options) (*Device, error) {
	b := newBoot(fsys, opts)
	if err := b.run(ctx); err != nil {
		return nil, err
	}
	if b.saved.exists && len(b.device.Failures) > 0 {
		clean := newBoot(fsys, Options{Properties: opts.Properties, OnlyCore: opts.OnlyCore})
		clean.wiped = true
		if err := clean.run(ctx); err != nil {
			return nil, err
		}
		markUpdateOnly(b.device.Failures, clean.device.Failures)
	}
	return b.device, nil
}

// boot is the state of the package manager while it starts.
type boot struct {
	opts   Options
	wiped  bool // the data partition is disregarded
	root   *rootfs.Root
	device *Device

	rel       *release.Release
	props     *props.Set
	ids       aid.Table
	flags     aconfig.Flags
	config    *sysconfig.Config
	missing   []string // partitions that the device has and the inputs lack
	apexes    []apex
	framework framework
	seinfo    *seinfo.Policy
	saved     savedState

	manifestItems atomic.Int64

	registry
	definitions map[string]*definition
	groups      map[string]*app // the owner of each permission group
	trees       map[string]*app
	known       map[release.Protection][]knownPackage // by the flag that grants to them
	violations  []violation
	usedEntries map[entryKey]bool // of the privileged allowlist

	reviewRequired bool // legacy apps' permissions wait for the user's review
	ready          bool // the system has booted
}

func newBoot(fsys fs.FS, opts Options) *boot {
	return &boot{
		opts: opts, root: rootfs.New(fsys), device: &Device{Previous: opts.Previous},
		registry: newRegistry(), usedEntries: map[entryKey]bool{},
	}
}

func (b *boot) run(ctx context.Context) error {
	defer b.framework.close()
	phases := []struct {
		name string
		run  func(context.Context) error
	}{
		{"BOOT_PROGRESS_PMS_START", b.start},
		{"BOOT_PROGRESS_PMS_SYSTEM_SCAN_START", b.scanSystem},
		{"BOOT_PROGRESS_PMS_DATA_SCAN_START", b.scanData},
		{"BOOT_PROGRESS_PMS_SCAN_END", b.endScan},
		{"BOOT_PROGRESS_PMS_READY", b.becomeReady},
	}
	for _, phase := range phases {
		b.device.Phases = append(b.device.Phases, Phase{Name: phase.name})
		err := phase.run(ctx)
		// A file that could not be read explains whatever else went wrong.
		for _, err := range []error{b.root.Err(), b.saved.err(), err, ctx.Err()} {
			if err != nil {
				return err
			}
		}
	}
	return nil
}

func (b *boot) start(ctx context.Context) error {
	if err := b.loadProperties(); err != nil {
		return err
	}
	b.findPartitions()
	b.checkDexoptProperties()
	if err := b.findApexes(ctx); err != nil {
		return err
	}
	b.readSystemConfig()
	b.addSystemSharedUsers()
	return b.readSavedState()
}

func (b *boot) endScan(context.Context) error {
	b.checkSystemLibraries()
	b.alignSharedABIs()
	b.assignSeinfo()
	b.findKnownPackages()
	b.definePermissions()
	b.passPermissions()
	b.choosePreferredApps()
	b.planAppData()
	return b.checkGrantLimit()
}

func (b *boot) becomeReady(ctx context.Context) error {
	b.checkRequiredPackages()
	b.throwViolations()
	b.grantDefaults()
	b.ready = true
	for _, file := range b.opts.Installs {
		if err := b.install(ctx, file); err != nil {
			return err
		}
	}
	b.finish()
	return nil
}

// log adds a sentence to the current phase.
func (b *boot) log(format string, args ...any) {
	phase := &b.device.Phases[len(b.device.Phases)-1]
	phase.Steps = append(phase.Steps, fmt.Sprintf(format, args...))
}

func (b *boot) notice(format string, args ...any) {
	b.device.Notices = append(b.device.Notices, fmt.Sprintf(format, args...))
}
