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

// showSolving returns a synth.Options.Progress that keeps one line up to date,
// and a function that clears it. Off a terminal it shows nothing.
func showSolving(w io.Writer) (progress func([]synth.Work), done func()) {
	file, ok := w.(*os.File)
	if !ok || !term.IsTerminal(int(file.Fd())) || os.Getenv("TERM") == "dumb" {
		return nil, func() {}
	}
	bar := progressbar.NewOptions(-1,
		progressbar.OptionSetWriter(w),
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
	if len(running) == 0 {
		return "checking the answer"
	}
	parts := make([]string, len(running))
	for i, w := range running {
		parts[i] = string(w.Engine)
		if w.Iterations > 0 {
			parts[i] += fmt.Sprintf(": round %d", w.Iterations)
		}
		if w.DFAStates > 0 {
			parts[i] += fmt.Sprintf(", %d states", w.DFAStates)
		}
	}
	return strings.Join(parts, " | ")
}
