package release

import (
	"encoding/json"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

// program is the built command, in a folder with the files of testdata/inputs.
type program struct{ binary, dir string }

func newProgram(t *testing.T) program {
	p := program{filepath.Join(t.TempDir(), "gridshield"), t.TempDir()}
	goTool(t, "build", "-o", p.binary, "./cmd/gridshield")
	check(t, os.CopyFS(p.dir, os.DirFS("testdata/inputs")))
	return p
}

// run takes a command line that may end in "< FILE".
func (p program) run(t *testing.T, line string) (stdout string, code int) {
	line, input, piped := strings.Cut(line, " < ")
	cmd := exec.CommandContext(t.Context(), p.binary, strings.Fields(line)...)
	cmd.Dir = p.dir
	if piped {
		file, err := os.Open(filepath.Join(p.dir, input))
		check(t, err)
		defer file.Close()
		cmd.Stdin = file
	}
	out, err := cmd.Output()
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		explain(t, "%s: %s", line, exit.Stderr)
	} else {
		check(t, err)
	}
	return string(out), cmd.ProcessState.ExitCode()
}

var (
	commandLine = regexp.MustCompile(`(?m)^  ([a-z]+)  `)
	flagLine    = regexp.MustCompile(`(?m)^ +(?:(-\w), )?(--[\w-]+)( \S+)?  .*?(\(default [^ ]+\))?$`)
)

func (p program) listFlags(t *testing.T, l listing) {
	help, _ := p.run(t, "--help")
	_, commands, _ := strings.Cut(help, "Available Commands:")
	for _, command := range append(commandLine.FindAllStringSubmatch(commands, -1), []string{"", ""}) {
		name := strings.TrimSpace("gridshield " + command[1])
		l.add("command %s", name)
		help, _ := p.run(t, command[1]+" --help")
		_, flags, _ := strings.Cut(help, "\nFlags:")
		for _, f := range flagLine.FindAllStringSubmatch(flags, -1) {
			short, long, value, fallback := f[1], f[2], f[3], f[4]
			l.add("flag %s %s takes a value: %v", name, long, value != "")
			if short != "" {
				l.add("flag %s %s is also %s", name, long, short)
			}
			if fallback != "" {
				l.add("flag %s %s %s", name, long, fallback)
			}
		}
	}
}

// commandLines run in order. None of them opens a socket.
var commandLines = []string{
	"synth robot.yaml -o robot.shield --json",
	"synth omni.yaml -o omni.shield",
	"synth grid.yaml -o grid.shield --json",
	"synth lost.yaml -o none.shield --json",
	"synth grid.yaml -o none.shield --timeout 1ns --json",
	"synth absent.yaml -o none.shield",
	"synth grid.yaml",
	"no-such-command",
	"verify robot.shield",
	"verify robot.yaml",
	"verify empty-set.shield", // well formed, for lost.yaml
	"info robot.shield --json",
	"info grid.shield --json",
	"query grid.shield < states",
	"query grid.shield < lines.jsonl",
	"export grid.shield --format aut",
	"export grid.shield --format dot",
	"export grid.shield --format png",
	"filter robot.shield < lines.jsonl",
	"filter omni.shield < omni.jsonl",
	"demo robot.shield --steps 20 --people 0 --boxes 0 --json",
	"demo grid.shield --steps 20 --json",
	"demo lost.yaml",
	"bench grid.yaml --engine rpni --runs 1 --json",
	"render robot.shield -o robot.png",
	"render room.yaml -o room.gif",
	"world room.yaml -o room.sdf",
	"init room.yaml -o new.yaml",
}

func (p program) listAnswers(t *testing.T, l listing) {
	for _, line := range commandLines {
		out, code := p.run(t, line)
		l.add("exit %d: %s", code, line)
		isFilter := strings.HasPrefix(line, "filter")
		if !isFilter && !strings.HasSuffix(line, "--json") {
			continue
		}
		for i, object := range decodeLines(t, out) {
			l.addKeys("json "+line+": ", object)
			if isFilter && object["reason"] != "bad_input" {
				l.add("json %s: line %d is understood", line, i+1)
			}
		}
	}
}

func decodeLines(t *testing.T, text string) (objects []map[string]any) {
	for line := range strings.Lines(text) {
		var object map[string]any
		check(t, json.Unmarshal([]byte(line), &object))
		objects = append(objects, object)
	}
	return objects
}

// addKeys lists the path and the type of each value.
func (l listing) addKeys(path string, value any) {
	switch value := value.(type) {
	case map[string]any:
		for key, inner := range value {
			l.addKeys(path+"."+key, inner)
		}
	case []any:
		l.add("%s list", path)
		for _, inner := range value {
			l.addKeys(path+"[]", inner)
		}
	default:
		l.add("%s %T", path, value)
	}
}
