package setup

import (
	"io"
	"os"

	"github.com/gridshield/gridshield/internal/command"
	"github.com/gridshield/gridshield/internal/file/textfile"
	"github.com/gridshield/gridshield/internal/ros/bag"
)

// CheckOutput refuses an output that cannot be written, or that would change the
// parameters or the recording. The maps are spared by the opener that Make is given.
func CheckOutput(r Request) error {
	if r.Output == "" {
		return nil
	}
	if r.Bag != "" {
		if err := bag.Spare(r.Bag, r.Output); err != nil {
			return command.BadInput.Mark(err)
		}
	}
	return command.CheckOutput(r.Output, r.Nav2Params)
}

// Save writes the text. Without force it keeps a file that holds anything else.
func (r *Result) Save(path string, force bool) error {
	if info, err := os.Stat(path); !force && err == nil && info.Mode().IsRegular() && info.Size() > 0 {
		if old, err := textfile.Read(path, int64(len(r.Text))); err != nil || string(old) != r.Text {
			return command.BadInput.Errorf("%s exists and may hold your own figures; give --force to replace it", path)
		}
	}
	return textfile.WriteAtomic(path, func(w io.Writer) error {
		_, err := io.WriteString(w, r.Text)
		return err
	})
}
