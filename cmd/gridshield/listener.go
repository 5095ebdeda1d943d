package main

import (
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"

	"github.com/gridshield/gridshield/synth"
)

// listener prints the warnings and the progress of a solve.
type listener struct{ w io.Writer }

func (l listener) Warn(warnings []string) { printWarnings(l.w, warnings) }

func printWarnings(w io.Writer, warnings []string) {
	for _, warning := range warnings {
		fmt.Fprintln(w, "warning:", warning)
	}
}

// Solving keeps one line up to date, and clears it at the end. Off a terminal it shows nothing.
func (l listener) Solving() (progress func([]synth.Work), done func()) {
	file, ok := l.w.(*os.File)
	if !ok || !term.IsTerminal(int(file.Fd())) || os.Getenv("TERM") == "dumb" {
		return nil, func() {}
	}
	bar := progressbar.NewOptions(-1,
		progressbar.OptionSetWriter(file),
		progressbar.OptionSpinnerType(9),
		progressbar.OptionSetSpinnerChangeInterval(0),
		progressbar.OptionClearOnFinish(),
	)
	progress = func(running []synth.Work) {
		const reserved = 16 // columns of the spinner and the time
		line := progressLine(running)
		if width, _, err := term.GetSize(int(file.Fd())); err == nil && width > reserved {
			line = line[:min(len(line), width-reserved)] // a wrapped line cannot be redrawn
		}
		bar.Describe(line)
	}
	return progress, func() { _ = bar.Clear() } // a terminal that has gone needs no clearing
}

func progressLine(running []synth.Work) string {
	switch {
	case len(running) == 0:
		return "checking the answer"
	case len(running) > 1:
		parts := make([]string, len(running))
		for i, w := range running {
			parts[i] = fmt.Sprint(w.Engine, " ", w.Iterations)
		}
		return "iterations: " + strings.Join(parts, ", ")
	}
	line := fmt.Sprintf("%s: iteration %d", running[0].Engine, running[0].Iterations)
	if states := running[0].DFAStates; states > 0 {
		line += fmt.Sprintf(", %d DFA states", states)
	}
	return line
}
