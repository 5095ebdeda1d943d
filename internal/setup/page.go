package setup

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/gridshield/gridshield/internal/setup/guess"
)

// page lays out commented YAML.
type page struct{ strings.Builder }

const (
	commentColumn = 27
	noteWidth     = 100
)

func (p *page) printf(format string, args ...any) { fmt.Fprintf(p, format, args...) }

// line writes a setting with a comment beside it.
func (p *page) line(indent, setting, comment string) {
	p.printf("%-*s # %s\n", commentColumn, indent+setting, comment)
}

// note wraps a comment. The text may hold names from any file, so it keeps only what prints.
func (p *page) note(indent, text string) {
	line := indent + "#"
	for word := range strings.FieldsFuncSeq(strings.ToValidUTF8(text, "?"), func(r rune) bool { return r == ' ' || !unicode.IsPrint(r) }) {
		if line != indent+"#" && utf8.RuneCountInString(line+word) >= noteWidth {
			p.WriteString(line + "\n")
			line = indent + "#"
		}
		line += " " + word
	}
	p.WriteString(line + "\n")
}

func (p *page) field(indent string, f *field) {
	if f.note != "" {
		p.note(indent, f.note)
	}
	comment := f.meaning
	if f.guess {
		comment = guess.Mark + ": " + comment
	}
	p.line(indent, f.key+": "+f.value, comment)
}
