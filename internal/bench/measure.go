//go:build linux

package main

import (
	"cmp"
	"io"
	"log"
	"os"
	"slices"
	"syscall"
	"time"
)

// How often a measurement is repeated. The median leaves out a first run that fills the page cache.
const (
	slowRuns  = 3
	quickRuns = 11
)

// results are the figures of the table.
type results struct {
	apks        listing
	ext4, erofs formatResults

	payload, decompress usage
	hash, tenfold       usage
}

type formatResults struct {
	imageBytes              int64
	baseline, check, verify usage
}

// measure times imglint and the baselines, and writes the table to out.
func (w workspace) measure(out io.Writer, imglint string) error {
	temp, err := os.MkdirTemp(string(w), "temp")
	if err != nil {
		return err
	}
	defer os.RemoveAll(temp)
	c := checker{imglint, temp}

	var r results
	if r.apks, err = list(w.path(treeFolder), "*.apk"); err != nil {
		return err
	}
	for folder, format := range map[string]*formatResults{ext4Folder: &r.ext4, erofsFolder: &r.erofs} {
		images, err := list(w.path(folder), "*.img")
		if err != nil {
			return err
		}
		format.imageBytes = images.bytes
	}
	packages, payload := len(r.apks.paths), w.path(otaFolder, payloadName)
	check := func(args ...string) sampler { return func() (usage, error) { return c.run(args...) } }
	unpack := func(folder string, with unpacker) sampler {
		return timeOnly(func() (time.Duration, error) { return w.unpackAndDump(folder, with, packages) })
	}
	for _, m := range []struct {
		name   string
		result *usage
		runs   int
		sample sampler
	}{
		{"check on ext4", &r.ext4.check, quickRuns, check(w.path(ext4Folder))},
		{"check on EROFS", &r.erofs.check, quickRuns, check(w.path(erofsFolder))},
		{"check on ten times the packages", &r.tenfold, quickRuns, check(w.path(tenfoldFolder))},
		{"check on the payload", &r.payload, slowRuns, check(payload)},
		{"--verify-signatures on ext4", &r.ext4.verify, slowRuns, check("--verify-signatures", w.path(ext4Folder))},
		{"--verify-signatures on EROFS", &r.erofs.verify, slowRuns, check("--verify-signatures", w.path(erofsFolder))},
		{"SHA-256", &r.hash, slowRuns, timeOnly(func() (time.Duration, error) { return hashAll(r.apks.paths) })},
		{"xz", &r.decompress, slowRuns, timeOnly(w.decompressAll)},
		{"unpack and aapt on ext4", &r.ext4.baseline, slowRuns, unpack(ext4Folder, unpackExt4)},
		{"unpack and aapt on EROFS", &r.erofs.baseline, slowRuns, unpack(erofsFolder, unpackEROFS)},
	} {
		log.Printf("timing %s", m.name)
		syscall.Sync() // so that no earlier writing runs alongside
		if *m.result, err = m.sample.repeat(m.runs); err != nil {
			return err
		}
	}
	// The reports are read last, since their memory would count as imglint's.
	for _, input := range []string{w.path(ext4Folder), w.path(erofsFolder), payload} {
		if err := c.confirm(input, packages); err != nil {
			return err
		}
	}
	if err := c.confirm(w.path(tenfoldFolder), 10*packages); err != nil {
		return err
	}
	return r.write(out)
}

// A sampler measures one run.
type sampler func() (usage, error)

func timeOnly(run func() (time.Duration, error)) sampler {
	return func() (usage, error) {
		elapsed, err := run()
		return usage{elapsed: elapsed}, err
	}
}

// repeat returns the median time, and the worst of everything else.
func (sample sampler) repeat(runs int) (usage, error) {
	samples := make([]usage, runs)
	for i := range samples {
		var err error
		if samples[i], err = sample(); err != nil {
			return usage{}, err
		}
	}
	slices.SortFunc(samples, func(a, b usage) int { return cmp.Compare(a.elapsed, b.elapsed) })
	summary := samples[runs/2]
	for _, s := range samples {
		summary.memory, summary.bytesRead = max(summary.memory, s.memory), max(summary.bytesRead, s.bytesRead)
		summary.usedTemp = summary.usedTemp || s.usedTemp
	}
	return summary, nil
}
