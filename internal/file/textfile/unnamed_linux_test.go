package textfile

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"testing"
)

// What a folder holds while a file is written is what a kill would leave in it.
func TestAHalfWrittenFileHasNoName(t *testing.T) {
	dir := t.TempDir()
	if errors.Is(replaceUnnamed(filepath.Join(t.TempDir(), "probe"), func(io.Writer) error { return nil }), errNoUnnamed) {
		t.Skip("this file system has no unnamed files")
	}
	for before := range 2 {
		err := WriteAtomic(filepath.Join(dir, "robot.shield"), func(w io.Writer) error {
			_, err := w.Write(make([]byte, 1<<16))
			if entries, _ := os.ReadDir(dir); len(entries) != before {
				t.Errorf("the folder holds %v", entries)
			}
			return err
		})
		if entries, _ := os.ReadDir(dir); err != nil || len(entries) != 1 {
			t.Errorf("the folder holds %v: %v", entries, err)
		}
	}
}
