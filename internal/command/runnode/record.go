package runnode

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

	"github.com/gridshield/gridshield/internal/file/spool"
)

const recordSpool = 64 << 20 // a dozen clouds of 300,000 points, or some minutes of scans

// openRecord keeps an earlier record, which may be of the very fault that restarted the node.
func openRecord(path string) (out io.Writer, finish func() error, err error) {
	flags := os.O_WRONLY | os.O_CREATE
	if info, err := os.Stat(path); err == nil && info.Mode().IsRegular() && info.Size() > 0 {
		flags |= os.O_EXCL
	}
	f, err := os.OpenFile(path, flags, 0o644)
	if errors.Is(err, fs.ErrExist) {
		return nil, nil, fmt.Errorf("%s exists, and a record never replaces a file; choose another name", path)
	}
	if err != nil {
		return nil, nil, fmt.Errorf("cannot record: %w", err)
	}
	queue := spool.New(f, recordSpool)
	return queue, func() error {
		if err := errors.Join(queue.Close(spoolTimeout), f.Close()); err != nil {
			return fmt.Errorf("the record %s is incomplete: %w", path, err)
		}
		return nil
	}, nil
}
