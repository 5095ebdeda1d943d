// Package guess finds the values of a vehicle file that nobody has measured.
// The mark is a comment on the value's line that begins with GUESS, so it stays
// until the user takes it away, and it travels with the source into a shield file.
package guess

import (
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/gridshield/gridshield/internal/file/strictyaml"
)

// Mark begins the comment of a value that is a guess.
const Mark = "GUESS"

// Keys returns the keys that are marked in a vehicle file's source, in the
// file's order. A key of the vehicle block is given alone, as "braking", and any
// other with its path, as "hazards.timeout". A source that is not YAML has none.
func Keys(source []byte) []string {
	var doc yaml.Node
	if len(source) > strictyaml.MaxBytes || yaml.Unmarshal(source, &doc) != nil || len(doc.Content) == 0 {
		return nil
	}
	return marked(doc.Content[0], "")
}

func marked(block *yaml.Node, path string) (keys []string) {
	if block.Kind != yaml.MappingNode {
		return nil
	}
	for pair := range slices.Chunk(block.Content, 2) {
		key, value := pair[0], pair[len(pair)-1]
		if hasMark(key) || hasMark(value) {
			keys = append(keys, strings.TrimPrefix(path+key.Value, "vehicle."))
		}
		keys = append(keys, marked(value, path+key.Value+".")...)
	}
	return keys
}

func hasMark(n *yaml.Node) bool {
	return strings.HasPrefix(strings.TrimLeft(n.LineComment, "# \t"), Mark)
}
