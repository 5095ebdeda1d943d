//go:build !linux

package textfile

import "io"

func replaceUnnamed(string, func(io.Writer) error) error { return errNoUnnamed }
