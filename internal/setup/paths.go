package setup

import (
	"fmt"
	"path/filepath"
	"strings"
	"unicode/utf8"

	"github.com/gridshield/gridshield/internal/file/textfile"
)

// pathFrom returns the path by which a file saved at output finds target. It is
// relative where the two share a folder below the root, so that they can move together.
func pathFrom(output, target string) (string, error) {
	if target == "" {
		return "", nil
	}
	path, err := realPath(target)
	if err != nil {
		return "", err
	}
	if !utf8.ValidString(path) {
		return "", textfile.Errorf(target, 0, "the path is not UTF-8, so a YAML file cannot name it; rename it")
	}
	if output == "" {
		return path, nil
	}
	from, err := realPath(output)
	if err != nil {
		return "", fmt.Errorf("cannot write %s: %w", output, err)
	}
	top := func(path string) string { return strings.Split(path, string(filepath.Separator))[1] }
	relative, err := filepath.Rel(filepath.Dir(from), path)
	if err != nil || top(from) != top(path) || strings.HasPrefix(relative, "~") {
		return path, nil
	}
	return relative, nil
}

// realPath follows links in the folder but not in the name: a linked map finds
// its image beside the link.
func realPath(path string) (string, error) {
	dir, name := filepath.Split(path)
	if !filepath.IsAbs(dir) {
		here, err := filepath.Abs(".")
		if err != nil {
			return "", err
		}
		dir = here + string(filepath.Separator) + dir
	}
	dir, err := filepath.EvalSymlinks(dir)
	return filepath.Join(dir, name), err
}
