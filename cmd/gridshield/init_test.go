package main

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"testing"

	"github.com/spf13/cobra"

	"github.com/gridshield/gridshield/internal/setup"
)

func TestAnInterruptedInitWritesNothing(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	cmd, output := &cobra.Command{}, filepath.Join(t.TempDir(), "robot.yaml")
	cmd.SetContext(ctx)
	if err := runInit(cmd, setup.Request{LiveMap: true, Output: output}, true); !errors.Is(err, context.Canceled) {
		t.Errorf("it ends with %v", err)
	}
	if _, err := os.Stat(output); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("the file is there: %v", err)
	}
}
