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
}

// registerInputFlags adds the flags that decide which files make up the firmware.
func (f *firmwareFlags) registerInputFlags(cmd *cobra.Command) {
	cmd.Flags().StringVar(&f.slot, "slot", "", "read this `SLOT` of A/B partitions: a or b (default: the first with contents)")
	cmd.Flags().StringArrayVar(&f.layers, "layer", nil, "lay `DIR`/PARTITION/... over the firmware; repeatable")
}

// register adds the input flags and those that adjust the boot.
func (f *firmwareFlags) register(cmd *cobra.Command) {
	f.registerInputFlags(cmd)
	cmd.Flags().StringArrayVar(&f.properties, "prop", nil, "set the system property `KEY=VALUE`, as a boot loader would; repeatable")
}

// paths returns the files and folders that booting args reads.
func (f *firmwareFlags) paths(args []string) []string {
	paths := slices.Clone(f.layers)
	for _, input := range parseInputs(args) {
		paths = append(paths, input.Path)
	}
	return paths
}

// boot opens the inputs and simulates their boot.
func (f *firmwareFlags) boot(ctx context.Context, args []string) (*engine.Device, error) {
	properties, err := parseProperties(f.properties)
	if err != nil {
		return nil, err
	}
	firmware, err := f.open(ctx, args)
	if err != nil {
		return nil, err
	}
	defer firmware.Close()
	return engine.Boot(ctx, firmware, engine.Options{Properties: properties})
}

// open opens the inputs and logs what it made of them. That depends on the
// container and the host, so it stays out of the reports.
func (f *firmwareFlags) open(ctx context.Context, args []string) (*image.Firmware, error) {
	firmware, err := image.Open(ctx, parseInputs(args), image.Options{Slot: f.slot, Layers: f.layers, Progress: progressWriter()})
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
