package setup

import (
	"regexp"
	"strings"
)

// Parameter files are often templates, which a launch file fills in. Several
// kinds of placeholder are not YAML, so all are rewritten as $name, which is.
var (
	statement  = regexp.MustCompile(`\{%[^\n]*?%\}|\{#[^\n]*?#\}`)
	expression = regexp.MustCompile(`\$\{[^}\n]*\}|[$@%]\((?:[^()\n]|\([^()\n]*\))*\)s?|\{\{[^}\n]*\}\}|\{\w+\}|@\w+@|<\w+>`)
	notInName  = regexp.MustCompile(`\W+`)
	bareWord   = regexp.MustCompile(`^(?:[A-Z]+_[A-Z0-9_]+|__\w+__)$`)
)

// plainPlaceholders keeps every line where it was, so that errors name the right one.
func plainPlaceholders(data []byte) []byte {
	return expression.ReplaceAllFunc(statement.ReplaceAll(data, nil), func(found []byte) []byte {
		return append([]byte("$"), notInName.ReplaceAll(found, nil)...)
	})
}

func hasPlaceholder(value string) bool {
	return strings.Contains(value, "$") || bareWord.MatchString(value)
}
