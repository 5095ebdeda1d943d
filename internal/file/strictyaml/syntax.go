package strictyaml

import (
	"bytes"
	"regexp"
	"sort"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/gridshield/gridshield/internal/file/textfile"
)

var libraryPrefix = regexp.MustCompile(`^(yaml: )?(line \d+: )?`)

func libraryCause(err error) string { return libraryPrefix.ReplaceAllString(err.Error(), "") }

// syntaxError finds the line itself, as the first by which the text has this
// fault. The library names the start of the enclosing block, or no line at all.
func syntaxError(name string, err error, text []byte) error {
	cause := libraryCause(err)
	lines := bytes.SplitAfter(text, []byte("\n"))
	i := sort.Search(len(lines)-1, func(i int) bool { return firstFault(bytes.Join(lines[:i+1], nil)) == cause })
	if strings.Contains(cause, "exceeded max depth") {
		return tooDeep(name, i+1)
	}
	for j := i; j >= max(i-1, 0); j-- { // a fault may show only on the next line
		if hint := syntaxHint(string(lines[j])); hint != "" {
			return textfile.Errorf(name, j+1, "this is not valid YAML: %s (%s)", hint, cause)
		}
	}
	return textfile.Errorf(name, i+1, "this is not valid YAML: %s", cause)
}

func firstFault(text []byte) string {
	for decoder := yaml.NewDecoder(bytes.NewReader(text)); ; {
		if err := decoder.Decode(new(yaml.Node)); err != nil {
			return libraryCause(err)
		}
	}
}

var (
	tabIndent  = regexp.MustCompile(`^ *\t\s*[^\s#]`)
	leadingNot = regexp.MustCompile(`^[^#"']*: +!`)
	tightColon = regexp.MustCompile(`^ *\w+:[^\s:]+\s*$`)
)

func syntaxHint(line string) string {
	switch code, _, _ := strings.Cut(line, "#"); {
	case tabIndent.MatchString(line):
		return "indent with spaces, not tabs"
	case invisible(code) != "":
		return invisible(code)
	case strings.HasPrefix(line, "```"):
		return "delete the lines of ``` that Markdown puts around a file"
	case leadingNot.MatchString(line):
		return `put a value that starts with "!" in quotes`
	case tightColon.MatchString(line):
		return "put a space after the colon"
	}
	return ""
}
