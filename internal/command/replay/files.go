package replay

import (
	"cmp"
	"context"
	"io"
	"os"
	"path/filepath"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/command"
	"github.com/gridshield/gridshield/internal/file/textfile"
	"github.com/gridshield/gridshield/internal/ros/bag"
)

// Files names what a replay reads and writes.
type Files struct {
	Shield, Bag    string
	Record, Report string // empty for none
	Sweep          bool
}

// Replay is Run from files to files. Each output appears whole or not at all.
func (f Files) Replay(ctx context.Context, rosArgs []string) (result *Result, err error) {
	if err := f.checkOutputs(); err != nil {
		return nil, err
	}
	shield, err := controller.Load(f.Shield)
	if err != nil {
		return nil, err
	}
	var runErr error
	run := func(record io.Writer) error {
		result, runErr = Run(ctx, shield, f.Bag, Options{ROSArgs: rosArgs, Record: record, Draw: f.Report != "", Sweep: f.Sweep})
		return runErr
	}
	if f.Record == "" {
		err = run(nil)
	} else {
		err = textfile.WriteAtomic(f.Record, run)
	}
	if err == nil && f.Report != "" {
		err = textfile.WriteAtomic(f.Report, result.WritePage)
	}
	return result, cmp.Or(runErr, err)
}

func (f Files) checkOutputs() error {
	if f.Record != "" && filepath.Clean(f.Record) == filepath.Clean(f.Report) {
		return command.BadInput.Errorf("--record and --report name the same file")
	}
	for _, output := range []string{f.Record, f.Report} {
		if output == "" {
			continue
		}
		if err := cmp.Or(command.CheckOutput(output, f.Shield), bag.Spare(f.Bag, output)); err != nil {
			return err
		}
	}
	if info, err := os.Stat(f.Record); err == nil && info.Mode().IsRegular() && info.Size() > 0 {
		return command.BadInput.Errorf("%s exists, and a record never replaces a file; choose another name", f.Record)
	}
	return nil
}
