//go:build linux

package main

import (
	"encoding/binary"
	"math/rand/v2"
	"os"
	"os/exec"
)

// noise stands in for pictures and whatever else is compressed already.
func noise(random *rand.Rand, size int) []byte {
	data := make([]byte, 0, size+8)
	for len(data) < size {
		data = binary.LittleEndian.AppendUint64(data, random.Uint64())
	}
	return data[:size]
}

// machineCode stands in for dex and native code. It is a real program,
// and longer than the window of xz -1, so wrapping around adds nothing to compress.
type machineCode []byte

func loadMachineCode() (machineCode, error) {
	path, err := exec.LookPath("aapt2")
	if err != nil {
		return nil, err
	}
	return os.ReadFile(path)
}

// cut returns size bytes from a random place on, wrapping around.
func (c machineCode) cut(random *rand.Rand, size int) []byte {
	data := make([]byte, size)
	for done := copy(data, c[random.IntN(len(c)):]); done < size; {
		done += copy(data[done:], c)
	}
	return data
}
