package expr

import (
	"errors"
	"fmt"
	"go/ast"
	"go/parser"
	"go/scanner"
	"go/token"
	"regexp"
	"slices"
	"strings"
)

const (
	// MaxLength is the longest expression in bytes: a few hundred comparisons.
	MaxLength = 16 << 10
	// maxNesting keeps the recursion over an expression shallow.
	maxNesting = 64
)

// Go keeps the word if to itself, so a call of it is read under a name of the same length.
const ifName = "ɩ"

var (
	ifCall   = regexp.MustCompile(`\bif( ?\()`)
	lastCall = regexp.MustCompile(`\blast ?\( ?[^ ,()]+`)
)

// forGo hides from Go's parser what is not Go, and leaves each byte in its place. A move may be named go, or step-up.
func forGo(text string) string {
	return lastCall.ReplaceAllStringFunc(ifCall.ReplaceAllString(text, ifName+"$1"), func(call string) string {
		name := strings.LastIndexAny(call, "( ") + 1
		return call[:name] + strings.Repeat("_", len(call)-name)
	})
}

// Source is an expression that is well formed but whose names mean nothing yet.
// One source is bound once for each choice of a move.
type Source struct {
	text string
	tree ast.Expr
}

// Parse reads an expression.
func Parse(text string) (*Source, error) {
	if len(text) > MaxLength {
		return nil, fmt.Errorf("the expression is longer than the limit of %d bytes", MaxLength)
	}
	if strings.Contains(text, "/") { // before Go takes the rest of x // 2 for a comment
		return nil, errors.New("there is no division; multiply the other side instead, or use %")
	}
	if err := checkParentheses(text); err != nil {
		return nil, err
	}
	// A line break must not end the expression, and x<-1 is not a channel.
	text = strings.ReplaceAll(strings.Join(strings.Fields(text), " "), "<-", "< -")
	if text == "" {
		return nil, errors.New("the expression is empty")
	}
	tree, err := parser.ParseExprFrom(token.NewFileSet(), "", forGo(text), parser.SkipObjectResolution)
	if list, ok := errors.AsType[scanner.ErrorList](err); ok && len(list) > 0 {
		return nil, syntaxError(text, list[0])
	}
	if err != nil {
		return nil, err
	}
	return &Source{text, tree}, nil
}

// String returns the expression on one line.
func (s *Source) String() string { return s.part(s.tree) }

func (s *Source) part(e ast.Expr) string {
	from := min(max(int(e.Pos())-1, 0), len(s.text))
	return s.text[from:min(max(int(e.End())-1, from), len(s.text))]
}

// Len returns the length of the expression in bytes.
func (s *Source) Len() int { return len(s.text) }

func checkParentheses(text string) error {
	depth := 0
	for _, r := range text {
		switch r {
		case '(':
			depth++
		case ')':
			depth--
		}
		if depth > maxNesting {
			return fmt.Errorf("parentheses nest deeper than the limit of %d", maxNesting)
		}
	}
	if depth > 0 {
		return fmt.Errorf("%s lacks a closing parenthesis", excerpt(text))
	}
	return nil
}

func syntaxError(text string, cause *scanner.Error) error {
	rest := text[min(cause.Pos.Offset, len(text)):]
	if rest == "" {
		return fmt.Errorf("%s ends too early", excerpt(text))
	}
	word, _, _ := strings.Cut(rest, " ")
	advice := map[string]string{"and": "; write &&", "or": "; write ||", "=": "; compare with ==", "if": "; write if(condition, then, otherwise)"}[word]
	return fmt.Errorf("cannot read the expression from %s on%s", excerpt(rest), advice)
}

func excerpt(text string) string {
	const longest = 60
	if len(text) > longest {
		text = strings.ToValidUTF8(text[:longest], "") + "..."
	}
	return fmt.Sprintf("%q", text)
}

var functions = []string{"abs", "min", "max", "free"}

// CheckName returns an error unless a variable may have this name.
func CheckName(name string) error {
	if token.IsKeyword(name) || name == "true" || name == "false" || slices.Contains(functions, name) {
		return fmt.Errorf("%q is a reserved word; choose another name", name)
	}
	if !token.IsIdentifier(name) {
		return fmt.Errorf("%s is not a name: use letters, digits and _, and start with a letter", excerpt(name))
	}
	return nil
}
