//go:build linux

package main

import (
	"fmt"
	"io"
	"runtime"
	"slices"
	"strings"
)

// A row holds a figure against its target.
type row struct {
	measure, figure, target string
	met                     bool
}

// write prints the results as a Markdown table.
func (r *results) write(out io.Writer) error {
	var text strings.Builder
	fmt.Fprintf(&text, "%d APKs of %s; %s as sparse ext4, %s as EROFS; %d cores.\n\n",
		len(r.apks.paths), megabytes(r.apks.bytes), megabytes(r.ext4.imageBytes), megabytes(r.erofs.imageBytes), runtime.NumCPU())
	text.WriteString("| Measure | Measured | Target | Met |\n|---|---|---|---|\n")
	for _, row := range r.rows() {
		met := "**no**"
		if row.met {
			met = "yes"
		}
		fmt.Fprintf(&text, "| %s | %s | %s | %s |\n", row.measure, row.figure, row.target, met)
	}
	_, err := io.WriteString(out, text.String())
	return err
}

func (r *results) rows() []row {
	return []row{
		speedUp("`check` against unpack + aapt, ext4", r.ext4.check, r.ext4.baseline, 50),
		speedUp("`check` against unpack + aapt, EROFS", r.erofs.check, r.erofs.baseline, 50),
		shareRead("Bytes read, ext4", r.ext4),
		shareRead("Bytes read, EROFS", r.erofs),
		peakMemory("Peak memory, ext4", max(r.ext4.check.memory, r.ext4.verify.memory)),
		peakMemory("Peak memory, EROFS", max(r.erofs.check.memory, r.erofs.verify.memory)),
		peakMemory("Peak memory, xz payload", r.payload.memory),
		temporaryFiles(r.ext4.check, r.ext4.verify, r.erofs.check, r.erofs.verify, r.payload, r.tenfold),
		speedUp("`check` on an xz payload against decompressing it all", r.payload, r.decompress, 3),
		hashRate("`--verify-signatures` against SHA-256, ext4", r.ext4.verify, r.hash),
		hashRate("`--verify-signatures` against SHA-256, EROFS", r.erofs.verify, r.hash),
		growth("Ten times the packages, time", timeRatio(r.tenfold, r.ext4.check), seconds(r.tenfold), seconds(r.ext4.check)),
		growth("Ten times the packages, memory", float64(r.tenfold.memory)/float64(r.ext4.check.memory),
			megabytes(r.tenfold.memory), megabytes(r.ext4.check.memory)),
	}
}

func speedUp(measure string, imglint, baseline usage, target float64) row {
	ratio := timeRatio(baseline, imglint)
	figure := fmt.Sprintf("%.1f× (%s against %s)", ratio, seconds(imglint), seconds(baseline))
	return row{measure, figure, fmt.Sprintf("at least %g×", target), ratio >= target}
}

func shareRead(measure string, f formatResults) row {
	const target = 3
	percent := 100 * float64(f.check.bytesRead) / float64(f.imageBytes)
	figure := fmt.Sprintf("%.1f%% (%s)", percent, megabytes(f.check.bytesRead))
	return row{measure, figure, fmt.Sprintf("at most %d%%", target), percent <= target}
}

func peakMemory(measure string, bytes int64) row {
	const target = 150 * mB
	return row{measure, megabytes(bytes), "at most " + megabytes(target), bytes <= target}
}

func temporaryFiles(runs ...usage) row {
	if slices.ContainsFunc(runs, func(u usage) bool { return u.usedTemp }) {
		return row{"Temporary files", "some", "none", false}
	}
	return row{"Temporary files", "none", "none", true}
}

func hashRate(measure string, verify, hash usage) row {
	const target = 70
	percent := 100 * timeRatio(hash, verify)
	figure := fmt.Sprintf("%.0f%% (%s against %s)", percent, seconds(verify), seconds(hash))
	return row{measure, figure, fmt.Sprintf("at least %d%%", target), percent >= target}
}

func growth(measure string, ratio float64, large, small string) row {
	const target = 11
	return row{measure, fmt.Sprintf("%.1f× (%s against %s)", ratio, large, small), fmt.Sprintf("at most %d×", target), ratio <= target}
}

func timeRatio(a, b usage) float64 { return a.elapsed.Seconds() / b.elapsed.Seconds() }
func seconds(u usage) string       { return fmt.Sprintf("%#.3g s", u.elapsed.Seconds()) }
func megabytes(n int64) string     { return fmt.Sprintf("%.0f MB", float64(n)/mB) }
