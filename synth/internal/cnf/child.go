package cnf

import (
	"bytes"
	"context"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"
)

// In a solver's command line these stand for the formula's file, which is
// otherwise the last argument, and for a file to which it writes its answer,
// which is otherwise read from its standard output.
const (
	inputMark  = "{in}"
	outputMark = "{out}"
)

// pipeGrace is how long something that the solver left running may hold its output open.
const pipeGrace = 250 * time.Millisecond

// child runs a DIMACS solver once for each call.
type child struct {
	program string
	args    []string
}

// newChild splits the command at spaces outside double quotes. No shell reads it.
func newChild(command string) (*child, error) {
	line := csv.NewReader(strings.NewReader(strings.TrimSpace(command)))
	line.Comma = ' '
	words, err := line.Read()
	words = slices.DeleteFunc(words, func(word string) bool { return word == "" })
	if err != nil || len(words) == 0 {
		return nil, fmt.Errorf("SAT solver %q: double quotes must enclose a whole argument", command)
	}
	program, err := exec.LookPath(words[0])
	if err != nil {
		return nil, fmt.Errorf("SAT solver %q cannot be run: %w", words[0], errors.Unwrap(err))
	}
	c := &child{program: program, args: words[1:]}
	if !c.mentions(inputMark) {
		c.args = append(c.args, inputMark)
	}
	return c, nil
}

func (c *child) mentions(mark string) bool {
	return slices.ContainsFunc(c.args, func(arg string) bool { return strings.Contains(arg, mark) })
}

func (c *child) Solve(ctx context.Context, f *Formula) (Model, bool, error) {
	model, satisfiable, err := c.solve(ctx, f)
	if ctx.Err() != nil {
		return nil, false, context.Cause(ctx)
	}
	if err == nil && satisfiable && !model.satisfies(f) {
		err = errors.New(`its assignment does not satisfy the formula; it must print one on lines that start with "v", or write one to ` + outputMark)
	}
	if err != nil {
		return nil, false, fmt.Errorf("SAT solver %s: %w", c.program, err)
	}
	return model, satisfiable, nil
}

func (c *child) solve(ctx context.Context, f *Formula) (Model, bool, error) {
	dir, err := os.MkdirTemp("", "gridshield-sat-")
	if err != nil {
		return nil, false, err
	}
	defer os.RemoveAll(dir)
	input, output := filepath.Join(dir, "formula.cnf"), filepath.Join(dir, "answer")
	if err := writeFormula(input, f); err != nil {
		return nil, false, err
	}
	printed, err := c.run(ctx, strings.NewReplacer(inputMark, input, outputMark, output), f.vars)
	if err != nil {
		return nil, false, err
	}
	if !c.mentions(outputMark) {
		return readReport(printed, f.vars)
	}
	answer, err := os.Open(output)
	if err != nil {
		return nil, false, fmt.Errorf("it wrote no answer to %s", outputMark)
	}
	defer answer.Close()
	return readReport(answer, f.vars)
}

func writeFormula(path string, f *Formula) error {
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	return errors.Join(writeDIMACS(file, f), file.Close())
}

// run runs the solver to its end and returns its standard output.
func (c *child) run(ctx context.Context, files *strings.Replacer, vars int) (io.Reader, error) {
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	cmd := exec.CommandContext(ctx, c.program)
	for _, arg := range c.args {
		cmd.Args = append(cmd.Args, files.Replace(arg))
	}
	// There is room for a model, and for hours of a talkative solver's comments.
	stdout := &capped{room: 16*vars + 64<<20, full: stop}
	stderr := &capped{room: 300, full: func() {}}
	cmd.Stdout, cmd.Stderr, cmd.WaitDelay = stdout, stderr, pipeGrace
	err := runWithDescendants(cmd)
	switch state := cmd.ProcessState; {
	case stdout.room < 0:
		return nil, fmt.Errorf("it printed more than %d MB", stdout.kept.Len()>>20)
	case state != nil && slices.Contains([]int{0, 10, 20}, state.ExitCode()): // by convention 10 is SAT and 20 UNSAT
		return &stdout.kept, nil
	case stderr.kept.Len() > 0:
		return nil, fmt.Errorf("%w: %q", err, bytes.TrimSpace(stderr.kept.Bytes()))
	}
	return nil, err
}

// capped keeps the first bytes that are written to it, and calls full for the rest.
type capped struct {
	kept bytes.Buffer
	room int // negative once something was dropped
	full func()
}

func (c *capped) Write(p []byte) (int, error) {
	c.kept.Write(p[:max(0, min(len(p), c.room))])
	if c.room = max(-1, c.room-len(p)); c.room < 0 {
		c.full()
	}
	return len(p), nil
}
