package strictyaml

import (
	"fmt"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/gridshield/gridshield/internal/file/textfile"
)

// Node is a value in a document, with aliases and "<<" merges resolved. It is
// immutable. Get, IsMap, IsList and IsNull may be called on nil.
type Node struct {
	file string
	path string // such as "vehicle.footprint[2]"; empty for the document
	line int
	raw  *yaml.Node
}

// Pair is a key with its value.
type Pair struct {
	Key   string
	Value *Node
}

func wrap(file, path string, raw *yaml.Node) *Node {
	return &Node{file: file, path: path, line: raw.Line, raw: resolve(raw)}
}

// File returns the name that was given to Parse.
func (n *Node) File() string { return n.file }

// Line returns the line, from 1, of a scalar, or of the key of a block or list.
func (n *Node) Line() int { return n.line }

// Path returns the keys that lead to the node, such as "vehicle.radius".
func (n *Node) Path() string { return n.path }

// Errorf returns a *textfile.Error at the node's line.
func (n *Node) Errorf(format string, args ...any) error {
	return textfile.Errorf(n.file, n.line, format, args...)
}

// IsMap reports whether the node is a block of keys.
func (n *Node) IsMap() bool { return n != nil && n.raw.Kind == yaml.MappingNode }

// IsList reports whether the node is a list.
func (n *Node) IsList() bool { return n != nil && n.raw.Kind == yaml.SequenceNode }

// IsNull reports whether the node is a key's missing value, "~" or "null".
func (n *Node) IsNull() bool { return n != nil && isNull(n.raw) }

// Keys requires a block of keys, each of them among those allowed.
func (n *Node) Keys(allowed ...string) error {
	if !n.IsMap() {
		return n.expected("a block of keys (" + strings.Join(allowed, ", ") + ")")
	}
	for _, e := range entries(n.raw) {
		key := resolve(e.key).Value
		if slices.Contains(allowed, key) {
			continue
		}
		advice := textfile.Suggest(key, allowed)
		if before, _, found := strings.Cut(key, ":"); found && slices.Contains(allowed, before) {
			advice = "put a space after the colon"
		} else if key != "" && strings.Trim(key, "0123456789") == "" && isNull(e.value) {
			advice = "write a number with a decimal point, not a comma"
		}
		return textfile.Errorf(n.file, e.key.Line, "unknown key %s%s; %s", quote(key), n.within(), advice)
	}
	return nil
}

// Get returns the value of a key, or nil if the node has no such key.
func (n *Node) Get(key string) *Node {
	if !n.IsMap() {
		return nil
	}
	for _, e := range slices.Backward(entries(n.raw)) {
		if resolve(e.key).Value == key {
			return n.child(e)
		}
	}
	return nil
}

// Require returns the value of a key that must be there.
func (n *Node) Require(key string) (*Node, error) {
	if !n.IsMap() {
		return nil, n.expected("a block of keys")
	}
	if value := n.Get(key); value != nil {
		return value, nil
	}
	return nil, n.Errorf("the key %q is missing%s", key, n.within())
}

// Pairs returns a block's keys and values in the file's order, merged ones last.
func (n *Node) Pairs() ([]Pair, error) {
	if !n.IsMap() {
		return nil, n.expected("a block of keys")
	}
	var pairs []Pair
	for _, e := range entries(n.raw) {
		pairs = append(pairs, Pair{Key: resolve(e.key).Value, Value: n.child(e)})
	}
	return pairs, nil
}

// List returns a list's items.
func (n *Node) List() ([]*Node, error) {
	if !n.IsList() {
		return nil, n.expected("a list")
	}
	items := make([]*Node, len(n.raw.Content))
	for i, item := range n.raw.Content {
		items[i] = wrap(n.file, fmt.Sprintf("%s[%d]", n.path, i), item)
	}
	return items, nil
}

type entry struct{ key, value *yaml.Node }

func entries(mapping *yaml.Node) []entry {
	var own []entry
	var sources []*yaml.Node
	for pair := range slices.Chunk(mapping.Content, 2) {
		if isMerge(resolve(pair[0])) {
			sources = append(sources, mergeSources(pair[1])...)
		} else {
			own = append(own, entry{pair[0], pair[1]})
		}
	}
	if sources == nil {
		return own
	}
	seen := map[string]bool{}
	for _, e := range own {
		seen[resolve(e.key).Value] = true
	}
	for _, source := range sources {
		for _, e := range entries(resolve(source)) {
			if key := resolve(e.key).Value; !seen[key] {
				seen[key] = true
				own = append(own, e)
			}
		}
	}
	return own
}

func (n *Node) child(e entry) *Node {
	path := shorten(resolve(e.key).Value)
	if n.path != "" {
		path = n.path + "." + path
	}
	child := wrap(n.file, path, e.value)
	if e.value.Kind != yaml.ScalarNode || isNull(e.value) {
		child.line = e.key.Line
	}
	return child
}

func (n *Node) within() string {
	if n.path == "" {
		return ""
	}
	return " in " + n.path
}

func (n *Node) expected(what string) error {
	subject, found := n.path, quote(n.raw.Value)
	if subject == "" {
		subject = "the file"
	}
	switch {
	case n.IsMap():
		found = "a block of keys"
	case n.IsList():
		found = "a list"
	case n.IsNull():
		found = "empty"
	}
	return n.Errorf("%s must be %s, but is %s", subject, what, found)
}

func quote(text string) string { return fmt.Sprintf("%q", shorten(text)) }

// shorten keeps a message to one line whatever the file holds.
func shorten(text string) string {
	if short := fmt.Sprintf("%.60s", text); len(short) < len(text) {
		return short + "..."
	}
	return text
}
