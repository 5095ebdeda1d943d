package strictyaml

import (
	"fmt"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"go.yaml.in/yaml/v3"

	"github.com/gridshield/gridshield/internal/file/textfile"
)

// extent is how large a value is with its aliases expanded.
type extent struct{ size, depth int }

// checker visits each node of the source once, so an alias bomb costs no more
// than its text.
type checker struct {
	file    string
	lines   [][]rune
	repeats bool
	anchors map[*yaml.Node]extent // those that are complete
}

func (c *checker) errorf(n *yaml.Node, format string, args ...any) error {
	return textfile.Errorf(c.file, n.Line, format, args...)
}

func (c *checker) check(n *yaml.Node, level int) (extent, error) {
	total := extent{size: 1 + len(n.Value), depth: 1}
	if n.Kind == yaml.AliasNode {
		var complete bool
		if total, complete = c.anchors[n.Alias]; !complete {
			return total, c.errorf(n, "the alias *%s is inside its own anchor", n.Value)
		}
	}
	if level+total.depth-1 > maxDepth {
		return total, tooDeep(c.file, n.Line)
	}
	if err := c.checkSpelling(n); err != nil {
		return total, err
	}
	for _, child := range n.Content {
		e, err := c.check(child, level+1)
		if err != nil {
			return total, err
		}
		total = extent{size: total.size + e.size, depth: max(total.depth, e.depth+1)}
		if total.size > maxExpanded {
			return total, c.errorf(child, "with its aliases expanded, the file is larger than the limit of %d MiB", maxExpanded>>20)
		}
	}
	if n.Anchor != "" {
		c.anchors[n] = total
	}
	if n.Kind == yaml.MappingNode {
		return total, c.checkKeys(n)
	}
	return total, nil
}

var coreTags = []string{"!!str", "!!int", "!!float", "!!bool", "!!null", "!!map", "!!seq"}

// checkSpelling refuses valid YAML that does not mean what its writer thinks.
func (c *checker) checkSpelling(n *yaml.Node) error {
	// YAML reads "! free(x, y)" as a tag and "free(x, y)", the opposite.
	tagged := n.Style&yaml.TaggedStyle != 0
	if tagged && !slices.Contains(coreTags, n.Tag) || !tagged && n.Kind == yaml.ScalarNode && c.startsWithBang(n) {
		return c.errorf(n, `YAML takes a leading "!" for a tag; put the whole value in quotes`)
	}
	if strings.ContainsRune(n.Value, utf8.RuneError) {
		return c.errorf(n, "this line is not UTF-8; save the file as UTF-8")
	}
	if isPlain(n) && n.Value != "" {
		if cause := invisible(n.Value); cause != "" {
			return c.errorf(n, "%s", cause)
		}
		if first, _ := utf8.DecodeRuneInString(n.Value); strings.ContainsRune("“”‘’„", first) {
			return c.errorf(n, `YAML does not take %c for a quote; use "`, first)
		}
	}
	if n.Style&yaml.FlowStyle != 0 {
		for _, child := range n.Content {
			if isPlain(child) && strings.Count(child.Value, "(") > strings.Count(child.Value, ")") {
				return c.errorf(child, "%s lacks a closing bracket; inside { } or [ ], a value with a comma needs quotes", quote(child.Value))
			}
		}
	}
	return nil
}

// invisible names a character in text that looks like a space, or like nothing,
// and that YAML takes for a letter. It returns "" if there is none.
func invisible(text string) string {
	for _, r := range text {
		if r != ' ' && unicode.Is(unicode.Zs, r) || r == '\u200b' || r == '\ufeff' {
			return fmt.Sprintf("this line holds the invisible character %U; use plain spaces", r)
		}
	}
	return ""
}

// startsWithBang looks at the source, as the library drops a bare "!" tag.
func (c *checker) startsWithBang(n *yaml.Node) bool {
	at := max(n.Column-1, 0)
	if n.Anchor != "" {
		at += 1 + len(n.Anchor)
	}
	for line := max(n.Line-1, 0); line < len(c.lines) && n.Value != ""; line, at = line+1, 0 {
		text := c.lines[line]
		for at < len(text) && (text[at] == ' ' || text[at] == '\t') {
			at++
		}
		if at < len(text) && text[at] != '#' {
			return text[at] == '!'
		}
	}
	return false
}

func (c *checker) checkKeys(n *yaml.Node) error {
	firstLine := make(map[string]int, len(n.Content)/2)
	for pair := range slices.Chunk(n.Content, 2) {
		key := resolve(pair[0])
		if key.Kind != yaml.ScalarNode {
			return c.errorf(pair[0], "a key must be a word, not a list or a block")
		}
		if line, seen := firstLine[key.Value]; seen && !c.repeats {
			return c.errorf(pair[0], "the key %s is given twice; it is also on line %d", quote(key.Value), line)
		}
		firstLine[key.Value] = pair[0].Line
		if !isMerge(key) {
			continue
		}
		for _, source := range mergeSources(pair[1]) {
			if resolve(source).Kind != yaml.MappingNode {
				return c.errorf(pair[0], "<< can only merge blocks of keys")
			}
		}
	}
	return nil
}

func resolve(n *yaml.Node) *yaml.Node {
	if n.Kind == yaml.AliasNode {
		return n.Alias
	}
	return n
}

func isPlain(n *yaml.Node) bool { return n.Kind == yaml.ScalarNode && n.Style == 0 }
func isNull(n *yaml.Node) bool  { return n.Kind == yaml.ScalarNode && n.Tag == "!!null" }
func isMerge(n *yaml.Node) bool { return n.Tag == "!!merge" }

func mergeSources(value *yaml.Node) []*yaml.Node {
	if value = resolve(value); value.Kind == yaml.SequenceNode {
		return value.Content
	}
	return []*yaml.Node{value}
}
