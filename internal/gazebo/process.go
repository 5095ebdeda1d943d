package gazebo

import (
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
)

// keeper runs a program until that ends or the keeper's input closes, as it does however this
// process dies. Then it removes the folder $0, and kills its whole group, with all that the program began.
const keeper = `exec 3<&0
(read -r _ <&3; rm -rf "$0"; kill -KILL 0) &
"$@" </dev/null 3<&-
echo "$1 ended with status $?"
kill -KILL 0`

// process is one of Gazebo's programs.
type process struct {
	lifeline io.Closer
	ended    chan struct{}
	output   strings.Builder // may be read once it has ended
}

// start runs gz sim in a partition. Its files are in folder, which is removed when it is stopped.
func (i *Installation) start(folder, partition string, args ...string) (*process, error) {
	p := &process{ended: make(chan struct{})}
	cmd := exec.Command("/bin/sh", append([]string{"-c", keeper, folder, i.program, "sim"}, args...)...)
	cmd.Dir = folder // started in /, conda-forge's build looks for its own files in the wrong place
	cmd.Env = append(os.Environ(), "GZ_PARTITION="+partition)
	// Gazebo from conda-forge finds its renderer's files only in an activated environment.
	if media := filepath.Join(i.program, "..", "..", "lib", "OGRE-Next"); os.Getenv("OGRE2_RESOURCE_PATH") == "" {
		if _, err := os.Stat(media); err == nil {
			cmd.Env = append(cmd.Env, "OGRE2_RESOURCE_PATH="+media)
		}
	}
	cmd.Stdout, cmd.Stderr = &p.output, &p.output
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	var err error
	if p.lifeline, err = cmd.StdinPipe(); err != nil {
		return nil, err
	}
	if err := cmd.Start(); err != nil {
		return nil, fmt.Errorf("cannot start Gazebo: %w", err)
	}
	go func() {
		_ = cmd.Wait() // the keeper always ends by its own signal
		close(p.ended)
	}()
	return p, nil
}

// stop returns when the process and all that it began have ended.
func (p *process) stop() {
	p.lifeline.Close()
	<-p.ended
}

var terminalCodes = regexp.MustCompile("\x1b\\[[0-9;]*m")

// lastWords stops the process, and returns how its output began and ended.
func (p *process) lastWords() string {
	const kept = 8 // lines of each
	p.stop()
	lines := strings.Split(strings.TrimSpace(terminalCodes.ReplaceAllString(p.output.String(), "")), "\n")
	if len(lines) > 2*kept {
		lines = append(append(lines[:kept:kept], "..."), lines[len(lines)-kept:]...)
	}
	return "\n  " + strings.Join(lines, "\n  ")
}
