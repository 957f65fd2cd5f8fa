//go:build linux

package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"syscall"
	"time"
)

// A usage is what one run took.
type usage struct {
	elapsed   time.Duration
	memory    int64 // peak resident bytes
	bytesRead int64
	usedTemp  bool
}

// A checker runs imglint check.
type checker struct {
	imglint string
	temp    string // an empty folder
}

// run fails unless imglint exits with 0.
func (c checker) run(args ...string) (u usage, err error) {
	// Making a file changes the time of its folder, even if the file is removed at once.
	untouched := time.Unix(0, 0)
	if err := os.Chtimes(c.temp, untouched, untouched); err != nil {
		return u, err
	}
	var stderr bytes.Buffer
	cmd := exec.Command(c.imglint, append([]string{"check"}, args...)...)
	cmd.Env, cmd.Stderr = append(os.Environ(), "TMPDIR="+c.temp), &stderr
	before, err := bytesRead()
	if err != nil {
		return u, err
	}
	if u.elapsed, err = stopwatch(cmd.Run); err != nil {
		return u, fmt.Errorf("%s: %w\n%s", cmd, err, &stderr)
	}
	after, err := bytesRead()
	if err != nil {
		return u, err
	}
	temp, err := os.Stat(c.temp)
	if err != nil {
		return u, err
	}
	u.memory = int64(cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss) << 10
	u.bytesRead, u.usedTemp = after-before, !temp.ModTime().Equal(untouched)
	return u, nil
}

// bytesRead counts what system calls have read for this process and the children that it has waited for.
func bytesRead() (n int64, err error) {
	counters, err := os.ReadFile("/proc/self/io")
	if err == nil {
		_, err = fmt.Sscanf(string(counters), "rchar: %d", &n)
	}
	return n, err
}

// confirm checks that input boots with all its packages, so that no figure comes from a run cut short.
func (c checker) confirm(input string, packages int) error {
	cmd := exec.Command(c.imglint, "check", "--format", "json", "--fail-on", "never", input)
	output, err := cmd.Output()
	if err != nil {
		return fmt.Errorf("%s: %w", cmd, err)
	}
	var report struct {
		Boot     struct{ Verdict string }
		Packages []struct{}
	}
	if err := json.Unmarshal(output, &report); err != nil {
		return fmt.Errorf("%s: %w", cmd, err)
	}
	if report.Boot.Verdict != "boots" || len(report.Packages) != packages {
		return fmt.Errorf("%s: verdict %q with %d packages of %d", input, report.Boot.Verdict, len(report.Packages), packages)
	}
	return nil
}
