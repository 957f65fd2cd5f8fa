package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/sirupsen/logrus"
	"github.com/spf13/cobra"

	"github.com/imglint/imglint/engine"
	"github.com/imglint/imglint/internal/suggest"
)

type explainCommand struct {
	firmware   firmwareFlags
	output     output
	format     choice
	pkg        string
	permission string
	uid        string
}

func newExplainCommand(log *logrus.Logger) *cobra.Command {
	c := &explainCommand{firmware: firmwareFlags{log: log}, format: choice{"text", []string{"text", "json"}}}
	cmd := &cobra.Command{
		Use:   "explain INPUT... [--package NAME | --uid UID] [--permission NAME]",
		Short: "Show why a package is installed or holds a permission",
		Long: `Simulate the boot and show the chain of decisions, each with the file and line behind it.

Name a package or a UID, a permission, or one of each.`,
		Example: `  imglint explain images --package com.example.app
  imglint explain images --package com.example.app --permission CAMERA
  imglint explain images --permission android.permission.INSTALL_PACKAGES --format json
  imglint explain images --uid media --permission WAKE_LOCK`,
		Args: needInputs,
		RunE: c.run,
	}
	c.firmware.register(cmd)
	c.output.register(cmd)
	c.format.register(cmd, "format", "the kind of output")
	cmd.Flags().StringVar(&c.pkg, "package", "", "the `NAME` of a package, or the path of a rejected APK")
	cmd.Flags().StringVar(&c.permission, "permission", "", "the `NAME` of a permission; android.permission. may be left out")
	cmd.Flags().StringVar(&c.uid, "uid", "", "answer as checkUidPermission would for this `UID`: a number, a name such as media, or a shared user")
	return cmd
}

func (c *explainCommand) run(cmd *cobra.Command, args []string) error {
	switch {
	case c.pkg == "" && c.permission == "" && c.uid == "":
		return usageError(cmd, errors.New("nothing to explain: give --package, --permission or --uid"))
	case c.pkg != "" && c.uid != "":
		return usageError(cmd, errors.New("give --package or --uid, not both"))
	}
	if err := c.output.refuseInputs(c.firmware.paths(args)); err != nil {
		return err
	}
	defer c.firmware.close()
	device, err := c.firmware.boot(cmd.Context(), args)
	if err != nil {
		return err
	}
	warnOfGaps(c.firmware.log, device)
	e, err := c.explain(device)
	if err != nil {
		return err
	}
	return c.output.write(cmd, func(w io.Writer) error {
		if c.format.value == "json" {
			return writeJSON(w, e)
		}
		return e.writeText(w)
	})
}

func (c *explainCommand) explain(d *engine.Device) (*explanation, error) {
	e := &explanation{Verdict: d.Verdict, Rejected: []rejectionStory{}, Grants: []grantStory{}, Failures: []step{}}
	permission, err := resolvePermission(d, c.permission)
	if err != nil {
		return nil, err
	}
	if permission != "" {
		e.Permission = tellPermission(d, permission)
	}
	switch {
	case c.uid != "":
		uid, ok := d.LookupUID(c.uid)
		if !ok {
			return nil, fmt.Errorf("unknown UID %q; give a number, one of Android's fixed names such as media, or a shared user", c.uid)
		}
		e.UID = tellUID(d, uid, permission)
		return e, nil
	case c.pkg != "":
		if !e.addPackage(d, c.pkg, permission) {
			return nil, unknownName("package", c.pkg, packageNames(d))
		}
	default:
		e.addRequesters(d, permission)
	}
	for _, f := range d.Failures {
		if (c.pkg == "" || f.Package == c.pkg) && (permission == "" || f.Permission == permission) {
			e.Failures = append(e.Failures, newStep(f.Source, "%s", f.Exception))
		}
	}
	return e, nil
}

// resolvePermission returns the full name of a permission that the firmware mentions.
func resolvePermission(d *engine.Device, name string) (string, error) {
	if name == "" {
		return "", nil
	}
	var names []string
	for _, p := range d.Permissions {
		names = append(names, p.Name)
	}
	for _, a := range d.Assignments {
		names = append(names, a.Permission)
	}
	for _, p := range d.Packages {
		for _, g := range p.Grants {
			if g.Kind == engine.Undefined {
				names = append(names, g.Permission)
			}
		}
	}
	for _, full := range []string{name, "android.permission." + name} {
		if slices.Contains(names, full) {
			return full, nil
		}
	}
	return "", unknownName("permission", name, names)
}

func packageNames(d *engine.Device) []string {
	var names []string
	for _, p := range d.Packages {
		names = append(names, p.Name)
	}
	for _, r := range d.Rejected {
		names = append(names, cmp.Or(r.Package, r.Path))
	}
	return names
}

func unknownName(kind, name string, valid []string) error {
	const maxSuggestions = 5
	closest := suggest.Closest(name, valid, maxSuggestions)
	if len(closest) == 0 {
		return fmt.Errorf("the firmware has no %s %q; 'imglint query --for %[1]ss' lists them", kind, name)
	}
	for i, candidate := range closest {
		closest[i] = strconv.Quote(candidate)
	}
	return fmt.Errorf("the firmware has no %s %q; did you mean %s?", kind, name, strings.Join(closest, " or "))
}
