package main

import (
	"fmt"

	"github.com/imglint/imglint/engine"
)

// omissionTexts has the omissions in the order of the text report.
var omissionTexts = []struct {
	omission omission
	text     string
}{
	{userDecides, "that the user decides"},
	{notPredicted, "that the firmware does not decide"},
	{otherPackages, "that depend on packages which differ"},
	{notInDump, "of shared users that the dump lacks"},
}

func (c *comparison) lines() []string {
	lines := []string{fmt.Sprintf("The prediction matches the device in %d of %d grants and denials.", c.Compared-len(c.Differences), c.Compared)}
	for _, o := range omissionTexts {
		if count := c.LeftOut[o.omission]; count > 0 {
			lines = append(lines, fmt.Sprintf("Left out: %d %s.", count, o.text))
		}
	}
	for i, d := range c.Differences {
		if i == 0 || d.Package != c.Differences[i-1].Package {
			lines = append(lines, "", d.heading())
		}
		lines = append(lines, d.lines()...)
	}
	list := func(title string, packages []listedPackage) {
		if len(packages) > 0 {
			lines = append(lines, "", fmt.Sprintf("%s (%d):", title, len(packages)))
		}
		for _, p := range packages {
			lines = append(lines, "  "+p.Name+"  "+p.Path)
			if p.Note != "" {
				lines = append(lines, "    "+p.Note)
			}
		}
	}
	list("Only in the firmware", c.OnlyInFirmware)
	list("Only on the device", c.OnlyOnDevice)
	list("Updated on the device", c.UpdatedOnDevice)
	return lines
}

func (d grantDifference) heading() string {
	if d.SharedUser == "" {
		return d.Package
	}
	return d.Package + " (shared user " + d.SharedUser + ")"
}

func (d grantDifference) lines() []string {
	outcome := "predicted denied, but the device grants it"
	if d.Predicted {
		outcome = "predicted granted, but the device does not grant it"
	}
	lines := []string{"  " + d.Permission + ": " + outcome, "    " + d.Reason}
	if d.Path != "" {
		lines = append(lines, "    at "+engine.Source{Path: d.Path, Line: d.Line}.String())
	}
	return lines
}
