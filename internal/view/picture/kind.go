package picture

import (
	"bytes"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/gridshield/gridshield/internal/file/gridmap"
	"github.com/gridshield/gridshield/internal/file/strictyaml"
)

// Kind is what a file holds.
type Kind string

// The kinds of file that can be drawn.
const (
	MapFile    Kind = "map"
	GameFile   Kind = "game"
	ShieldFile Kind = "shield"
)

// KindOf goes by a file's content, and then by its name. It reports no fault:
// the reader for that kind will.
func KindOf(path string) Kind {
	var head []byte
	if info, err := os.Stat(path); err == nil && info.Mode().IsRegular() {
		if f, err := os.Open(path); err == nil {
			defer f.Close()
			head, _ = io.ReadAll(io.LimitReader(f, strictyaml.MaxBytes))
		}
	}
	if bytes.HasPrefix(head, []byte("\x89SHIELD")) || strings.EqualFold(filepath.Ext(path), ".shield") {
		return ShieldFile
	}
	if gridmap.IsMovingAI(path, head) || gridmap.IsImage(head) {
		return MapFile
	}
	doc, _ := strictyaml.Parse(path, head)
	if slices.ContainsFunc([]string{"image", "resolution"}, func(key string) bool { return doc.Get(key) != nil }) {
		return MapFile
	}
	return GameFile
}
