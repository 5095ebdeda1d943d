package sdf

import (
	"errors"
	"path/filepath"
	"strings"

	"github.com/gridshield/gridshield/internal/file/gridmap"
	"github.com/gridshield/gridshield/internal/file/textfile"
)

// Load reads the map that ref names, and makes a world of it with walls of a
// height in metres. The warnings are the map's, and may come with an error.
func Load(open gridmap.Opener, ref gridmap.Ref, height float64) (w *World, m *gridmap.Map, warnings []string, err error) {
	m, mask, warnings, err := ref.Load(open, ".")
	if err != nil {
		return nil, nil, nil, err
	}
	name := strings.TrimSuffix(filepath.Base(ref.File), filepath.Ext(ref.File))
	if w, err = New(name, m, mask, ref.Cell, height); errors.Is(err, ErrTooDetailed) {
		err = textfile.Errorf(ref.File, 0, "%w; try a larger --cell", err)
	} else if err != nil {
		err = textfile.Errorf(ref.File, 0, "%w", err)
	}
	return w, m, warnings, err
}
