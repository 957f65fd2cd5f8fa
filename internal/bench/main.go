//go:build linux

// Bench builds a full-size firmware with Android's and Linux's own tools, and
// times imglint on it. docs/performance.md describes the method.
//
// Usage:
//
//	bench [-dir FOLDER] build
//	bench [-dir FOLDER] measure IMGLINT
//
// The two are separate runs because Linux counts the peak memory of a process
// towards that of the programs it starts.
package main

import (
	"errors"
	"flag"
	"log"
	"os"
	"path/filepath"
)

func main() {
	log.SetFlags(log.Ltime)
	dir := flag.String("dir", "", "keep the firmware in this `folder` (default: imglint-bench in the user's cache)")
	flag.Parse()
	if err := run(*dir, flag.Args()); err != nil {
		log.Fatal(err)
	}
}

func run(dir string, args []string) error {
	if dir == "" {
		cache, err := os.UserCacheDir()
		if err != nil {
			return err
		}
		dir = filepath.Join(cache, "imglint-bench")
	}
	switch {
	case len(args) == 1 && args[0] == "build":
		return workspace(dir).build()
	case len(args) == 2 && args[0] == "measure":
		return workspace(dir).measure(os.Stdout, args[1])
	}
	return errors.New("usage: bench [-dir FOLDER] build | measure IMGLINT")
}
