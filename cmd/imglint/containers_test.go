//go:build realtools

package main

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/imglint/imglint/internal/firmwaretest"
)

// TestReportDoesNotDependOnTheContainer packs each partition of a random
// firmware in a random way, and gives the inputs in a random order.
func TestReportDoesNotDependOnTheContainer(t *testing.T) {
	const ext4 = "mke2fs -q -t ext4 -b 4096 -O ^has_journal -d tree/$p $p.img 4M"
	packers := []string{
		"cp -R tree/$p $p.img",
		ext4,
		ext4 + " && img2simg $p.img sparse && mv sparse $p.img",
		ext4 + " && xz $p.img && mv $p.img.xz $p.img",
		"mkfs.erofs -zlz4 $p.img tree/$p",
		"mksquashfs tree/$p $p.img -quiet -no-progress",
		"truncate -s 64M $p.img && mkfs.f2fs -q $p.img && sload.f2fs -f tree/$p $p.img",
	}
	for seed := range uint64(8) {
		random, dir := rand.New(rand.NewPCG(seed, 0)), t.TempDir()
		partitions := []string{"system", "system_ext", "product", "vendor"}
		f := firmwaretest.New(t, 30+random.IntN(7))
		for i := range 10 {
			partition, name := partitions[random.IntN(len(partitions))], fmt.Sprint("com.example.app", random.IntN(12))
			f.Add(firmwaretest.App{Path: fmt.Sprintf("/%s/priv-app/App%d", partition, i), Name: name, Requests: []string{"REBOOT", "CAMERA"}})
			f.Allow(partitions[random.IntN(len(partitions))], name, "REBOOT")
		}
		if err := os.CopyFS(filepath.Join(dir, "tree"), f.FS()); err != nil {
			t.Fatal(err)
		}
		var inputs []string
		for _, i := range random.Perm(len(partitions)) {
			runExample(t, dir, "p="+partitions[i]+"; "+packers[random.IntN(len(packers))])
			inputs = append(inputs, partitions[i]+"="+partitions[i]+".img")
		}
		want := runExample(t, dir, "imglint check tree --format json")
		got := runExample(t, dir, "imglint check --format json "+strings.Join(inputs, " "))
		if got != want || !strings.Contains(want, "privapp-not-allowlisted") {
			t.Errorf("seed %d, inputs %v:\n%s\nwant:\n%s", seed, inputs, got, want)
		}
	}
}
