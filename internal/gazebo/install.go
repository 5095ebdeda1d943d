package gazebo

import (
	"context"
	"errors"
	"fmt"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/gridshield/gridshield/internal/gazebo/transport"
)

// ErrMissing is wrapped by the error of Find when the PATH has no Gazebo that can be used.
var ErrMissing = errors.New("cannot find Gazebo")

const (
	oldestVersion = 8 // Harmonic
	// transportAhead is how far gz-transport's major version is ahead of gz-sim's in each release.
	transportAhead = 5

	howToInstall = `Install Gazebo Harmonic or a later one, in either way:
  micromamba create -n gazebo -c conda-forge gz-sim8 && micromamba activate gazebo
  sudo apt install ros-jazzy-ros-gz && . /opt/ros/jazzy/setup.sh
` + howToRender
	howToRender = "With no GPU, its lidar also needs Mesa: sudo apt install libegl-mesa0 libgl1-mesa-dri"
)

// Installation is a Gazebo on this machine.
type Installation struct {
	Version string // of gz-sim, such as 8.10.0
	program string
	library *transport.Library
}

// Find returns the Gazebo on the PATH, with its library loaded. It opens no socket.
func Find(ctx context.Context) (*Installation, error) {
	missing := func(why string, args ...any) error {
		return fmt.Errorf("%w: %s. %s", ErrMissing, fmt.Sprintf(why, args...), howToInstall)
	}
	program, err := exec.LookPath("gz")
	if err == nil {
		program, err = filepath.Abs(program)
	}
	if err != nil {
		return nil, missing("there is no gz on the PATH")
	}
	out, err := exec.CommandContext(ctx, program, "sim", "--versions").Output()
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	version, _, _ := strings.Cut(strings.TrimSpace(string(out)), "\n") // the newest comes first, and is the one that runs
	first, _, _ := strings.Cut(version, ".")
	major, notNumber := strconv.Atoi(first)
	switch {
	case err != nil || notNumber != nil:
		return nil, missing("%s has no working command sim", program)
	case major < oldestVersion:
		return nil, missing("%s is gz-sim %s, and %d or later is needed", program, version, oldestVersion)
	}
	library, err := transport.Load(libraryFiles(program, major+transportAhead), major+transportAhead)
	if err != nil {
		return nil, missing("%v", err)
	}
	return &Installation{Version: version, program: program, library: library}, nil
}

// libraryFiles lists where gz-transport may be: beside the program, and then wherever the loader looks.
func libraryFiles(program string, version int) (files []string) {
	names := []string{fmt.Sprintf("libgz-transport%d.so.%[1]d", version), fmt.Sprintf("libgz-transport.so.%d", version)}
	if target, err := filepath.EvalSymlinks(program); err == nil {
		program = target
	}
	for _, name := range names {
		files = append(files, filepath.Join(program, "..", "..", "lib", name))
	}
	return append(files, names...)
}
