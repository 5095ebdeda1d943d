package textfile

import (
	"cmp"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"golang.org/x/sys/unix"
)

// replaceUnnamed writes a file that has no name until it is whole, so that a process which is killed leaves nothing behind.
func replaceUnnamed(path string, write func(io.Writer) error) error {
	dir := filepath.Dir(path)
	f, err := os.OpenFile(dir, os.O_WRONLY|unix.O_TMPFILE, 0o644)
	if err != nil {
		return errNoUnnamed
	}
	defer f.Close()
	handle := fmt.Sprintf("/proc/self/fd/%d", f.Fd())
	if _, err := os.Stat(handle); err != nil {
		return errNoUnnamed
	}
	if old, err := os.Stat(path); err == nil {
		if err := f.Chmod(old.Mode().Perm()); err != nil {
			return err
		}
	}
	if err := cmp.Or(buffered(f, write), f.Sync()); err != nil {
		return err
	}
	link := func(name string) error {
		return unix.Linkat(unix.AT_FDCWD, handle, unix.AT_FDCWD, name, unix.AT_SYMLINK_FOLLOW)
	}
	if err := link(path); !errors.Is(err, fs.ErrExist) {
		return err
	}
	// A link replaces nothing, so for two system calls the whole file has another name.
	whole := filepath.Join(dir, ".gridshield-"+rand.Text())
	if err := link(whole); err != nil {
		return err
	}
	if err := os.Rename(whole, path); err != nil {
		return errors.Join(err, os.Remove(whole))
	}
	return nil
}
