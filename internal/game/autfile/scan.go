package autfile

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/gridshield/gridshield/internal/file/textfile"
)

// token is a name or a piece of punctuation. Its text is empty at the end of the file.
type token struct {
	text   string
	isName bool
	line   int
}

func (t token) String() string {
	const shown = 40
	if t.text == "" {
		return "the end of the file"
	}
	if utf8.RuneCountInString(t.text) > shown {
		return fmt.Sprintf("%.*q...", shown, t.text)
	}
	return fmt.Sprintf("%q", t.text)
}

// scanner reads one token ahead. Its first error sticks, and reads as the end of the file.
type scanner struct {
	file string
	rest string
	line int
	token
	err error
}

func newScanner(file, text string) *scanner {
	s := &scanner{file: file, rest: text, line: 1}
	s.take()
	return s
}

func (s *scanner) failAt(line int, format string, args ...any) {
	if s.err == nil {
		s.err = textfile.Errorf(s.file, line, format, args...)
	}
	s.rest, s.token = "", token{line: line}
}

func (s *scanner) fail(format string, args ...any) { s.failAt(s.token.line, format, args...) }

func isNameRune(r rune) bool { return r == '_' || unicode.IsLetter(r) || unicode.IsDigit(r) }

func isName(text string) bool {
	return text != "" && !strings.ContainsFunc(text, func(r rune) bool { return !isNameRune(r) })
}

// take returns the token and moves to the next.
func (s *scanner) take() token {
	taken := s.token
	s.skipBlank()
	if s.rest == "" {
		s.token = token{line: max(taken.line, 1)}
		return taken
	}
	size := strings.IndexFunc(s.rest, func(r rune) bool { return !isNameRune(r) })
	name := size != 0
	switch {
	case size < 0:
		size = len(s.rest)
	case name:
	case strings.HasPrefix(s.rest, "->"):
		size = 2
	default:
		_, size = utf8.DecodeRuneInString(s.rest)
	}
	s.token, s.rest = token{s.rest[:size], name, s.line}, s.rest[size:]
	return taken
}

func (s *scanner) skipBlank() {
	for {
		size := len(s.rest) - len(strings.TrimLeftFunc(s.rest, unicode.IsSpace))
		switch {
		case size > 0:
		case strings.HasPrefix(s.rest, "//"):
			if size = strings.IndexByte(s.rest, '\n'); size < 0 {
				size = len(s.rest)
			}
		case strings.HasPrefix(s.rest, "/*"):
			if size = strings.Index(s.rest[2:], "*/") + 4; size < 4 {
				s.failAt(s.line, "this comment has no closing */")
				return
			}
		default:
			return
		}
		s.line += strings.Count(s.rest[:size], "\n")
		s.rest = s.rest[size:]
	}
}

func (s *scanner) accept(text string) bool {
	if s.text != text {
		return false
	}
	s.take()
	return true
}

func (s *scanner) expect(text string) {
	if !s.accept(text) {
		s.fail("expected %q, found %v", text, s.token)
	}
}

func (s *scanner) name(what string) token {
	if !s.isName {
		s.fail("expected %s, found %v", what, s.token)
	}
	return s.take()
}
