package gridmap

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/gridshield/gridshield/internal/file/strictyaml"
	"github.com/gridshield/gridshield/internal/file/textfile"
)

const (
	// maxImageBytes holds an uncompressed colour image of MaxPixels.
	maxImageBytes = 512 << 20
	// maxTextBytes holds a Moving AI map of 8,000 squares a side. The largest
	// benchmark map has about 1,500.
	maxTextBytes = 64 << 20
)

// Opener returns the contents of a file: Disk, or an embed.FS's ReadFile.
type Opener func(path string) ([]byte, error)

// Disk reads a file, within the limit for its kind. An image whose header is
// past the limits is refused before the rest is read.
func Disk(path string) ([]byte, error) {
	if isYAMLName(path) {
		return textfile.Read(path, strictyaml.MaxBytes)
	}
	head := peek(path)
	format := formatOf(head)
	if format == nil {
		return textfile.Read(path, maxTextBytes)
	}
	if width, height, err := format.size(head); err == nil {
		if err := checkSize(width, height); err != nil {
			return nil, inputError(path, err)
		}
	}
	return textfile.Read(path, maxImageBytes)
}

func isYAMLName(path string) bool {
	ext := strings.ToLower(filepath.Ext(path))
	return ext == ".yaml" || ext == ".yml"
}

// peek returns the start of a regular file. The full read reports any fault.
func peek(path string) []byte {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return nil
	}
	f, err := os.Open(path)
	if err != nil {
		return nil
	}
	defer f.Close()
	head, _ := io.ReadAll(io.LimitReader(f, 64<<10))
	return head
}

// join leaves ".." to the system, which follows a link before it goes up.
func join(dir, name string) string {
	switch {
	case filepath.IsAbs(name) || dir == "" || dir == ".":
		return name
	case strings.Contains(name, "..") || strings.Contains(dir, ".."):
		return strings.TrimSuffix(dir, "/") + "/" + name
	}
	return filepath.Join(dir, name)
}

func expandHome(name string) string {
	if rest, found := strings.CutPrefix(name, "~/"); found {
		if home, err := os.UserHomeDir(); err == nil {
			return filepath.Join(home, rest)
		}
	}
	return name
}

// missingHint covers the usual case of a path written on another machine.
func missingHint(open Opener, dir, name string) string {
	base := name[strings.LastIndexAny(name, `/\`)+1:]
	if base != name {
		if _, err := open(join(dir, base)); err == nil {
			return "; did you mean " + base + ", which is beside this file?"
		}
	}
	if filepath.IsAbs(name) {
		return ""
	}
	return " (paths are relative to this file)"
}

func inputError(path string, err error) error {
	if _, ok := errors.AsType[*textfile.Error](err); ok {
		return err
	}
	return &textfile.Error{File: path, Cause: err}
}
