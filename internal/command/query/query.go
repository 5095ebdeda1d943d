// Package query answers questions to a shield as lines of text. Each line gets
// one line, so a program at the other end of a pipe never loses count, and no
// line that could not be read is answered with true.
package query

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"strings"

	"github.com/gridshield/gridshield/automata"
	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/file/shieldfile"
	"github.com/gridshield/gridshield/internal/file/textfile"
	"github.com/gridshield/gridshield/internal/game"
	"github.com/gridshield/gridshield/internal/game/rpg"
)

// maxLineBytes holds a word of two million short symbols: twice the longest safe
// word of the largest line game.
const maxLineBytes = 4 << 20

var errLongLine = fmt.Errorf("the line is longer than the limit of %d MiB", maxLineBytes>>20)

type answerer func(line string) (winning bool, moves string, err error)

// Serve answers each line of in with true or false, a tab, and the allowed moves.
// For a game with goals it adds a tab and the moves that make progress. It
// answers a line that is not a state with false, and gives the fault to report,
// unless the line is blank. It flushes whenever it has to wait for input.
func Serve(s *shieldfile.Shield, in io.Reader, out io.Writer, maxMoves int, report func(line int, fault error)) error {
	return Options{MaxMoves: maxMoves}.Serve(s, in, out, report)
}

// Serve is the function of that name with all options.
func (o Options) Serve(s *shieldfile.Shield, in io.Reader, out io.Writer, report func(line int, fault error)) error {
	answer, err := newAnswerer(s, o)
	if err != nil {
		return err
	}
	w := bufio.NewWriter(out)
	lines := bufio.NewScanner(textfile.NewReader(flushingReader{in, w}))
	lines.Buffer(nil, maxLineBytes)
	var splitter lineSplitter
	lines.Split(splitter.split)
	for number := 1; lines.Scan(); number++ {
		winning, moves, err := false, "", errLongLine
		if !splitter.tooLong {
			winning, moves, err = answer(strings.TrimSpace(lines.Text()))
		}
		if splitter.tooLong = false; err != nil {
			report(number, err)
		}
		fmt.Fprintf(w, "%t\t%s\n", winning && err == nil, moves)
	}
	if err := w.Flush(); err != nil {
		return err
	}
	return lines.Err()
}

// lineSplitter ends a line at LF, CRLF or a lone CR. It does not wait to see what
// follows a CR, since the asker may be waiting for the answer.
type lineSplitter struct {
	afterCR bool
	tooLong bool // the start of this line was dropped
}

func (s *lineSplitter) split(data []byte, atEOF bool) (advance int, line []byte, _ error) {
	start := 0
	if s.afterCR && len(data) > 0 && data[0] == '\n' {
		start = 1
	}
	switch i := bytes.IndexAny(data[start:], "\r\n"); {
	case i >= 0:
		s.afterCR = data[start+i] == '\r'
		return start + i + 1, data[start : start+i], nil
	case atEOF && len(data) > start:
		return len(data), data[start:], nil
	case len(data) >= maxLineBytes:
		s.tooLong = true
		return len(data) - 1, nil, nil // a byte stays, for the end of the input to make a line of
	}
	return 0, nil, nil
}

type flushingReader struct {
	io.Reader
	answers *bufio.Writer
}

func (r flushingReader) Read(p []byte) (int, error) {
	if err := r.answers.Flush(); err != nil {
		return 0, err
	}
	return r.Reader.Read(p)
}

func newAnswerer(s *shieldfile.Shield, o Options) (answerer, error) {
	if _, is := s.Game().Kind().(game.Moves); is {
		return forVariables(s, o)
	}
	if err := o.check(0); err != nil {
		return nil, err
	}
	switch kind := s.Game().Kind().(type) {
	case *rpg.Game:
		return forProgram(s, kind)
	case game.Automata:
		return forWords(s, o.MaxMoves)
	}
	return func(line string) (bool, string, error) {
		if line == "" {
			return false, "", nil
		}
		winning, moves, err := s.Game().MustVehicle().Query(s.DFA(), line)
		return winning, strings.Join(moves, " "), err
	}, nil
}

func forVariables(s *shieldfile.Shield, o Options) (answerer, error) {
	c, err := controller.NewController((*controller.Shield)(s))
	if err != nil {
		return nil, err
	}
	if err := o.check(len(c.Goals())); err != nil {
		return nil, err
	}
	if goals := s.Game().MustMoves().Goals(); goals != nil {
		return forGoals(c, goals.Reach != nil, o), nil
	}
	names := c.Moves()
	return func(line string) (bool, string, error) {
		if line == "" {
			return false, "", nil
		}
		state, err := c.Parse(line)
		if err != nil {
			return false, "", err
		}
		return c.Winning(state), named(names, c.Allowed(nil, state)), nil
	}, nil
}

func forWords(s *shieldfile.Shield, maxMoves int) (answerer, error) {
	c, err := controller.NewWordController((*controller.Shield)(s))
	if err != nil {
		return nil, err
	}
	return func(line string) (bool, string, error) {
		state, err := c.Parse(line)
		if err != nil {
			return false, "", err
		}
		var moves []string
		c.Allowed(state, func(next automata.Word) bool {
			switch {
			case len(moves) == maxMoves:
				moves = append(moves, "...")
			case len(next) == 0:
				moves = append(moves, `""`)
			default:
				moves = append(moves, c.Format(next))
			}
			return len(moves) <= maxMoves
		})
		return c.Winning(state), strings.Join(moves, ", "), nil
	}, nil
}
