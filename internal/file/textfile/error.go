// Package textfile is the one place where users' files are read, decoded and
// written, and where a fault in one gets its file, line and cause.
package textfile

import (
	"fmt"
	"strings"

	"github.com/agnivade/levenshtein"
)

// Error is a fault in a user's input.
type Error struct {
	File  string
	Line  int // from 1; 0 when the fault has no line
	Cause error
}

// Errorf returns an *Error whose cause is formatted as by fmt.Errorf.
func Errorf(file string, line int, format string, args ...any) error {
	return &Error{File: file, Line: line, Cause: fmt.Errorf(format, args...)}
}

func (e *Error) Error() string {
	if e.Line > 0 {
		return fmt.Sprintf("%s:%d: %v", e.File, e.Line, e.Cause)
	}
	return fmt.Sprintf("%s: %v", e.File, e.Cause)
}

func (e *Error) Unwrap() error { return e.Cause }

// Suggest returns the end of a message about an unknown word: the known word
// that is near it, or else all of them.
func Suggest(word string, known []string) string {
	const longest = 64 // no key is this long, and the distance costs the product of the lengths
	word = strings.ToLower(word[:min(len(word), longest)])
	best, bestDistance := "", max(2, len(word)/3)+1
	for _, k := range known {
		if d := levenshtein.ComputeDistance(word, strings.ToLower(k)); d < bestDistance && d < max(len(k), 2) {
			best, bestDistance = k, d
		}
	}
	if best != "" {
		return fmt.Sprintf("did you mean %q?", best)
	}
	return "expected one of: " + strings.Join(known, ", ")
}
