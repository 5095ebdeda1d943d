// Package initial does the work of init: it makes a first vehicle file, and
// saves it without harm to the user's other files.
package initial

import (
	"context"
	"io"
	"os"

	"github.com/gridshield/gridshield/internal/command"
	"github.com/gridshield/gridshield/internal/file/textfile"
	"github.com/gridshield/gridshield/internal/ros/bag"
	"github.com/gridshield/gridshield/internal/setup"
)

// Make is setup.Make, for an output that can be written and that changes no input.
func Make(ctx context.Context, r setup.Request) (*setup.Result, error) {
	if r.Output != "" {
		if err := command.CheckOutputPath(r.Output); err != nil {
			return nil, command.Failed.Mark(err) // not BadInput: scripts rely on this exit code
		}
		if err := command.RefuseInputAsOutput(r.Output, r.Nav2Params); err != nil {
			return nil, err
		}
		if r.Bag != "" {
			if err := bag.Spare(r.Bag, r.Output); err != nil {
				return nil, command.BadInput.Mark(err)
			}
		}
	}
	result, err := setup.Make(ctx, command.Sparing(r.Output), r)
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	return result, command.BadInput.Mark(err)
}

// Save writes a vehicle file. Without force it keeps a file that holds anything else.
func Save(path, text string, force bool) error {
	if info, err := os.Stat(path); !force && err == nil && info.Mode().IsRegular() && info.Size() > 0 {
		if old, err := textfile.Read(path, int64(len(text))); err != nil || string(old) != text {
			return command.BadInput.Errorf("%s exists and may hold your own figures; give --force to replace it", path)
		}
	}
	return textfile.WriteAtomic(path, func(w io.Writer) error {
		_, err := io.WriteString(w, text)
		return err
	})
}
