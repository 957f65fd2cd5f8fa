package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/sirupsen/logrus"
	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/imglint/imglint/engine"
	"github.com/imglint/imglint/image"
)

// firmwareFlags take a command from its arguments to a booted device.
type firmwareFlags struct {
	log        *logrus.Logger
	properties []string
	slot       string
	layers     []string
	from       []string
	installs   []string
	onlyCore   bool
	verify     bool

	held []io.Closer
}

// registerInputFlags adds the flags that decide which files make up the firmware.
func (f *firmwareFlags) registerInputFlags(cmd *cobra.Command) {
	cmd.Flags().StringVar(&f.slot, "slot", "", "read this `SLOT` of A/B partitions: a or b (default: the first with contents)")
	cmd.Flags().StringArrayVar(&f.layers, "layer", nil, "lay `DIR`/PARTITION/... over the firmware; repeatable")
}

// register adds the input flags and those that adjust the boot.
func (f *firmwareFlags) register(cmd *cobra.Command) {
	f.registerInputFlags(cmd)
	flags := cmd.Flags()
	flags.StringArrayVar(&f.properties, "prop", nil, "set the system property `KEY=VALUE`, as a boot loader would; repeatable")
	flags.StringArrayVar(&f.from, "from", nil, "boot the firmware `OLD` first, and the inputs as its update; repeat it for several inputs")
	flags.StringArrayVar(&f.installs, "install", nil, "install the APK `FILE` after the boot; repeatable")
	flags.BoolVar(&f.onlyCore, "only-core", false, "boot with core apps only, as a device that waits for its disk's password")
	flags.BoolVar(&f.verify, "verify-signatures", false, "verify the contents of every APK, which a boot skips for system apps")
}

// paths returns the files and folders that booting args reads.
func (f *firmwareFlags) paths(args []string) []string {
	paths := slices.Concat(f.layers, f.installs)
	for _, input := range parseInputs(slices.Concat(args, f.from)) {
		paths = append(paths, input.Path)
	}
	return paths
}

// close closes what the device was booted from.
func (f *firmwareFlags) close() {
	for _, file := range f.held {
		file.Close()
	}
}

// boot opens the inputs and simulates their boot. They stay open until [firmwareFlags.close].
func (f *firmwareFlags) boot(ctx context.Context, args []string) (*engine.Device, error) {
	properties, err := parseProperties(f.properties)
	if err != nil {
		return nil, err
	}
	opts := engine.Options{Properties: properties, OnlyCore: f.onlyCore, VerifySignatures: f.verify}
	for _, path := range f.installs {
		file, size, err := openRegular(path)
		if err != nil {
			return nil, fmt.Errorf("--install: %w", err)
		}
		f.held, opts.Installs = append(f.held, file), append(opts.Installs, engine.APK{Path: path, Data: file, Size: size})
	}
	if len(f.from) > 0 {
		if opts.Previous, err = f.bootPrevious(ctx, properties); err != nil {
			return nil, fmt.Errorf("--from: %w", err)
		}
	}
	firmware, err := f.open(ctx, args)
	if err != nil {
		return nil, err
	}
	f.held = append(f.held, firmware)
	return engine.Boot(ctx, firmware, opts)
}

// bootPrevious boots the older firmware as it shipped, so without the layers.
func (f *firmwareFlags) bootPrevious(ctx context.Context, properties map[string]string) (*engine.Device, error) {
	firmware, err := f.openLayered(ctx, f.from, nil)
	if err != nil {
		return nil, err
	}
	f.held = append(f.held, firmware)
	return engine.Boot(ctx, firmware, engine.Options{Properties: properties})
}

func openRegular(path string) (*os.File, int64, error) {
	info, err := os.Stat(path)
	if err != nil {
		return nil, 0, err
	}
	if !info.Mode().IsRegular() {
		return nil, 0, fmt.Errorf("%s: not a regular file", path)
	}
	file, err := os.Open(path)
	return file, info.Size(), err
}

func (f *firmwareFlags) open(ctx context.Context, args []string) (*image.Firmware, error) {
	return f.openLayered(ctx, args, f.layers)
}

// openLayered opens the inputs and logs what it made of them. That depends on
// the container and the host, so it stays out of the reports.
func (f *firmwareFlags) openLayered(ctx context.Context, args, layers []string) (*image.Firmware, error) {
	firmware, err := image.Open(ctx, parseInputs(args), image.Options{Slot: f.slot, Layers: layers, Progress: progressWriter()})
	if err != nil {
		return nil, err
	}
	for _, p := range firmware.Partitions() {
		f.log.Infof("%s from %s (%s)", p.Name, p.Source, p.Format)
	}
	for _, notice := range firmware.Notices() {
		f.log.Info(notice)
	}
	return firmware, nil
}

// progressWriter returns standard error if a person is watching it.
func progressWriter() io.Writer {
	if term.IsTerminal(int(os.Stderr.Fd())) {
		return os.Stderr
	}
	return nil
}

func parseInputs(args []string) []image.Input {
	inputs := make([]image.Input, len(args))
	for i, arg := range args {
		inputs[i] = image.ParseInput(arg)
	}
	return inputs
}

func parseProperties(settings []string) (map[string]string, error) {
	properties := make(map[string]string, len(settings))
	for _, setting := range settings {
		key, value, ok := strings.Cut(setting, "=")
		if key = strings.TrimSpace(key); !ok || key == "" {
			return nil, fmt.Errorf("--prop %q: expected KEY=VALUE", setting)
		}
		properties[key] = strings.TrimSpace(value)
	}
	return properties, nil
}

// warnOfGaps is for output that has no place for what the analysis left open or assumed.
func warnOfGaps(log *logrus.Logger, device *engine.Device) {
	for _, gap := range slices.Concat(device.Unknowns, device.Notices) {
		log.Warn(gap)
	}
}
