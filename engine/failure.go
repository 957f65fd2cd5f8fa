package engine

import (
	"fmt"
	"slices"
	"strings"
)

// The classes of the exceptions that stop a boot, as they lead the text.
const (
	illegalState     = "java.lang.IllegalStateException: "
	runtimeException = "java.lang.RuntimeException: "
)

// fail records what stops the boot. The simulation goes on, to find the rest.
func (b *boot) fail(f Failure) {
	if !slices.Contains(b.device.Failures, f) {
		b.device.Failures = append(b.device.Failures, f)
	}
}

// failForLack is fail for something that is absent, which a partition that was
// not given might supply.
func (b *boot) failForLack(f Failure) {
	if len(b.missing) == 0 {
		b.fail(f)
		return
	}
	open := fmt.Sprintf("Unless %s supplies what it lacks, the boot stops with %s", strings.Join(b.missing, " or "), f.Exception)
	if !slices.Contains(b.device.Unknowns, open) {
		b.device.Unknowns = append(b.device.Unknowns, open)
	}
}

// markUpdateOnly marks the failures that a first boot of the same firmware does not have.
func markUpdateOnly(failures, onFirstBoot []Failure) {
	for i, f := range failures {
		failures[i].UpdateOnly = !slices.ContainsFunc(onFirstBoot, func(other Failure) bool {
			// The allowlist's one exception lists every violation, so its text may differ.
			return other.Exception == f.Exception || other.Cause == FailureAllowlist && f.Cause == FailureAllowlist
		})
	}
}

func (d *Device) verdict() Verdict {
	switch {
	case len(d.Failures) > 0:
		return Fails
	case len(d.Unknowns) > 0:
		return Unknown
	}
	return Boots
}
