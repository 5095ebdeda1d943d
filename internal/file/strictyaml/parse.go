// Package strictyaml reads YAML so that a slip of the pen is an error with a
// file and a line, never a different meaning. A parsed document is finite and
// small even with every alias expanded, so callers may walk it freely.
package strictyaml

import (
	"bytes"
	"errors"
	"io"
	"regexp"
	"strings"
	"unicode"

	"go.yaml.in/yaml/v3"

	"github.com/gridshield/gridshield/internal/file/textfile"
)

const (
	// MaxBytes limits a file. Nav2's whole parameter file is about 20 KiB, and
	// the parser needs up to 200 bytes of memory for each byte that it reads.
	MaxBytes = 512 << 10
	// maxDepth limits nesting. Our formats and Nav2's need fewer than 10 levels.
	maxDepth = 64
	// maxExpanded limits values plus bytes of text with all aliases expanded.
	maxExpanded = 4 * MaxBytes
)

// Parse reads one YAML document. The name is used in errors, which are all
// *textfile.Error.
func Parse(name string, data []byte) (*Node, error) { return parse(name, data, false) }

// ParseRepeated is Parse for ROS parameter files, in which a key may be
// repeated. Pairs lists each occurrence, and Get finds the last.
func ParseRepeated(name string, data []byte) (*Node, error) { return parse(name, data, true) }

func parse(name string, data []byte, repeats bool) (*Node, error) {
	if len(data) > MaxBytes {
		return nil, textfile.Errorf(name, 0, "the file is larger than the limit of %d KiB for YAML", MaxBytes>>10)
	}
	text, err := textfile.Decode(name, data, "#")
	if err != nil {
		return nil, err
	}
	text = versionDirective.ReplaceAll(text, nil)
	lines := splitLines(text)
	if err := checkCharacters(name, lines); err != nil {
		return nil, err
	}
	root, err := onlyDocument(name, text)
	if err != nil {
		return nil, err
	}
	c := checker{file: name, lines: lines, repeats: repeats, anchors: map[*yaml.Node]extent{}}
	if _, err := c.check(root, 1); err != nil {
		return nil, err
	}
	return wrap(name, "", root), nil
}

// versionDirective also matches OpenCV's "%YAML:1.0". The library refuses all
// but 1.1, and nothing that we read differs between the versions.
var versionDirective = regexp.MustCompile(`(?m)^%YAML[ :]+1\.\d.*$`)

func splitLines(text []byte) [][]rune {
	var lines [][]rune
	for line := range bytes.SplitSeq(text, []byte("\n")) {
		lines = append(lines, bytes.Runes(line))
	}
	return lines
}

// checkCharacters gives a line to what the library refuses without one, or
// would take for a line break that the user cannot see.
func checkCharacters(name string, lines [][]rune) error {
	for i, line := range lines {
		for _, r := range line {
			if r != '\t' && unicode.IsControl(r) || strings.ContainsRune("\u2028\u2029\ufffe\uffff", r) {
				return textfile.Errorf(name, i+1, "this line holds the invisible character %U; delete it", r)
			}
		}
	}
	return nil
}

func onlyDocument(name string, text []byte) (*yaml.Node, error) {
	var root *yaml.Node
	for decoder := yaml.NewDecoder(bytes.NewReader(text)); ; {
		var doc yaml.Node
		err := decoder.Decode(&doc)
		switch {
		case errors.Is(err, io.EOF) && root == nil:
			return nil, textfile.Errorf(name, 0, "the file is empty")
		case errors.Is(err, io.EOF):
			return root, nil
		case err != nil:
			return nil, syntaxError(name, err, text)
		case len(doc.Content) == 0 || isNull(doc.Content[0]):
		case root != nil:
			return nil, textfile.Errorf(name, doc.Line, "a second YAML document starts here; the file must hold one")
		default:
			root = doc.Content[0]
		}
	}
}

func tooDeep(name string, line int) error {
	return textfile.Errorf(name, line, "the nesting is deeper than the limit of %d levels", maxDepth)
}
