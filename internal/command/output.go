package command

import (
	"cmp"
	"os"
	"path/filepath"

	"github.com/gridshield/gridshield/internal/file/gridmap"
	"github.com/gridshield/gridshield/internal/file/textfile"
)

// CheckOutputPath finds before long work what would go wrong in writing its result.
func CheckOutputPath(output string) error {
	if dir, err := os.Stat(filepath.Dir(output)); err != nil || !dir.IsDir() {
		return BadInput.Errorf("cannot write %s: there is no folder %s", output, filepath.Dir(output))
	}
	if existing, err := os.Stat(output); err == nil && existing.IsDir() {
		return BadInput.Errorf("cannot write %s: it is a folder", output)
	}
	return nil
}

// Sparing reads files from disk, none of which an output may replace. A command
// that writes a file loads games and maps through it, since only the loader
// knows which further files they name.
func Sparing(outputs ...string) gridmap.Opener {
	return func(path string) ([]byte, error) {
		for _, output := range outputs {
			if err := RefuseInputAsOutput(output, path); err != nil {
				return nil, err
			}
		}
		return gridmap.Disk(path)
	}
}

// RefuseInputAsOutput sees through links. A device is written to, not replaced, so it may be both.
func RefuseInputAsOutput(output, input string) error {
	out, outErr := os.Stat(output)
	if in, err := os.Stat(input); err == nil && outErr == nil && in.Mode().IsRegular() && os.SameFile(in, out) {
		return textfile.Errorf(input, 0, "the output would replace this file, which is an input; give the output another name")
	}
	return nil
}

// CheckOutput is CheckOutputPath and RefuseInputAsOutput in one.
func CheckOutput(output, input string) error {
	return cmp.Or(CheckOutputPath(output), RefuseInputAsOutput(output, input))
}
