package rpg

import (
	"strings"
	"unicode"

	"github.com/gridshield/gridshield/internal/file/textfile"
)

// maxNesting keeps the recursion over terms and trees within the stack.
const maxNesting = 10_000

type token struct {
	text string // empty at the end of the file
	line int
}

// scanner gives words and parentheses. It keeps the first error, and after that gives only the end of the file.
type scanner struct {
	file  string
	rest  string
	line  int
	ahead token
	depth int
	err   error
}

func newScanner(file, text string) *scanner {
	s := &scanner{file: file, rest: text, line: 1}
	s.take()
	return s
}

func (s *scanner) take() token {
	taken := s.ahead
	for {
		text := strings.TrimLeftFunc(s.rest, unicode.IsSpace)
		if text != "" {
			s.line += strings.Count(s.rest[:len(s.rest)-len(text)], "\n")
		}
		if s.rest = text; !strings.HasPrefix(text, ";") {
			break
		}
		comment, _, _ := strings.Cut(text, "\n")
		s.rest = text[len(comment):]
	}
	end := strings.IndexFunc(s.rest, func(r rune) bool { return unicode.IsSpace(r) || r == '(' || r == ')' || r == ';' })
	if end < 0 {
		end = len(s.rest)
	} else {
		end = max(end, 1)
	}
	s.ahead, s.rest = token{s.rest[:end], s.line}, s.rest[end:]
	return taken
}

func (s *scanner) fail(at token, format string, args ...any) {
	if s.err == nil {
		s.err = textfile.Errorf(s.file, at.line, format, args...)
	}
	s.rest, s.ahead.text = "", ""
}

// unexpected fails at a token that is not what is wanted.
func (s *scanner) unexpected(at token, wanted string) {
	if at.text == "" {
		s.fail(at, "the file ends where %s should come", wanted)
	} else {
		s.fail(at, "expected %s, but found %.40q", wanted, at.text)
	}
}

func (s *scanner) expect(text string) {
	if t := s.take(); t.text != text {
		s.unexpected(t, `"`+text+`"`)
	}
}

// more reports whether a list goes on, and else takes the parenthesis that ends it.
func (s *scanner) more() bool {
	if s.ahead.text != ")" && s.ahead.text != "" {
		return true
	}
	s.expect(")")
	return false
}

// nest notes one more level of recursion, and returns what ends it.
func (s *scanner) nest() func() {
	if s.depth++; s.depth > maxNesting {
		s.fail(s.ahead, "this nests deeper than the limit of %d", maxNesting)
	}
	return func() { s.depth-- }
}
