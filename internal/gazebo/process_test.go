package gazebo

import (
	"bufio"
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
)

// script writes a stand-in for gz, in a folder of its own.
func script(t *testing.T, body string) string {
	path := filepath.Join(t.TempDir(), "gz")
	check(t, os.WriteFile(path, []byte("#!/bin/sh\n"+body+"\n"), 0o700))
	return path
}

func TestAGazeboThatCannotBeUsedGetsTheInstallCommand(t *testing.T) {
	for body, want := range map[string]string{
		"":                        "there is no gz on the PATH",
		"echo 'I cannot find it'": "has no working command sim",
		"exit 1":                  "has no working command sim",
		"echo 7.9.0":              "is gz-sim 7.9.0, and 8 or later is needed",
		"echo 94.0.0; echo 8.0.0": "cannot load gz-transport 99",
	} {
		t.Setenv("PATH", t.TempDir())
		if body != "" {
			t.Setenv("PATH", filepath.Dir(script(t, body)))
		}
		_, err := Find(t.Context())
		if !errors.Is(err, ErrMissing) || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), "-c conda-forge gz-sim8") {
			t.Errorf("%q gives: %v", body, err)
		}
	}
}

// The stand-in leaves a child that heeds no signal, and that holds a pipe open for as long as it lives.
func TestAProcessTakesItsChildrenWithIt(t *testing.T) {
	for ending, body := range map[string]string{"is stopped": "wait", "ends by itself": `read -r _ <"$3"; echo no GPU >&2; exit 3`} {
		folder, pipes := t.TempDir(), t.TempDir()
		alive, end := filepath.Join(pipes, "alive"), filepath.Join(pipes, "end")
		check(t, errors.Join(syscall.Mkfifo(alive, 0o600), syscall.Mkfifo(end, 0o600)))
		gazebo := Installation{program: script(t, `(trap '' INT TERM HUP; echo "$GZ_PARTITION"; exec sleep 1000) >"$2" 2>&1 &`+"\n"+body)}
		p, err := gazebo.start(folder, "ours", alive, end)
		check(t, err)
		pipe, err := os.Open(alive)
		check(t, err)
		child := bufio.NewReader(pipe)
		if partition, _ := child.ReadString('\n'); partition != "ours\n" {
			t.Errorf("its partition is %q", partition)
		}
		if ending == "is stopped" {
			p.stop()
			if _, err := os.Stat(folder); err == nil {
				t.Error("its folder is left")
			}
		} else {
			check(t, os.WriteFile(end, []byte("\n"), 0o600))
			<-p.ended
			if words := p.lastWords(); !strings.Contains(words, "no GPU") || !strings.Contains(words, "status 3") {
				t.Errorf("its last words are %q", words)
			}
		}
		if _, err := child.ReadByte(); !errors.Is(err, io.EOF) { // it hangs here if the child lives on
			t.Errorf("when it %s: %v", ending, err)
		}
		pipe.Close()
	}
}
