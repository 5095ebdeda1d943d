package setup

import (
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/gridshield/gridshield/internal/command"
	"github.com/gridshield/gridshield/internal/file/textfile"
)

// CheckOutput refuses an output that cannot be written, or that would change the
// parameters or the recording. The maps are spared by the opener that Make is given.
func CheckOutput(r Request) error {
	if r.Output == "" {
		return nil
	}
	inputs := []string{r.Nav2Params}
	if r.Bag != "" {
		folder := r.Bag
		if info, err := os.Stat(r.Bag); err != nil || !info.IsDir() {
			folder = filepath.Dir(r.Bag)
		}
		inputs = append(inputs, r.Bag, filepath.Join(folder, "metadata.yaml"))
		entries, _ := os.ReadDir(folder) // reading the bag tells what is wrong with it
		for _, entry := range entries {
			if name := entry.Name(); strings.Contains(name, ".db3") || strings.Contains(name, ".mcap") {
				inputs = append(inputs, filepath.Join(folder, name))
			}
		}
	}
	for _, input := range inputs {
		if err := command.RefuseInputAsOutput(r.Output, input); err != nil {
			return err
		}
	}
	return command.CheckOutputPath(r.Output)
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
