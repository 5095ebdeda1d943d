package rosargs

import (
	"fmt"
	"path"
	"strings"

	"github.com/gridshield/gridshield/internal/file/strictyaml"
	"github.com/gridshield/gridshield/internal/file/textfile"
)

const (
	parametersKey = "ros__parameters"
	// maxFileSize is some fifty times a full set of Nav2 parameters.
	maxFileSize = 1 << 20
)

func (a *Args) readFile(name string) error {
	data, err := textfile.Read(name, maxFileSize)
	if err != nil {
		return err
	}
	return a.readDocument(name, data)
}

func (a *Args) readDocument(name string, data []byte) error {
	doc, err := strictyaml.ParseRepeated(name, data)
	if err != nil {
		return err
	}
	found, err := a.readSections(doc, "")
	if err == nil && !found {
		a.warnings = append(a.warnings, fmt.Sprintf("%s has no section for the node %s", name, a.FullName()))
	}
	return err
}

// readSections walks the keys above ros__parameters, which spell a node's full name.
func (a *Args) readSections(section *strictyaml.Node, pattern string) (found bool, err error) {
	pairs, err := section.Pairs()
	if err != nil {
		return false, section.Errorf("expected a node's name, with %s below it", parametersKey)
	}
	for _, pair := range pairs {
		var here bool
		switch {
		case pair.Key != parametersKey && !pair.Value.IsMap():
			err = pair.Value.Errorf("%q must stand below a node's name and %s (with two underscores)", pair.Key, parametersKey)
		case pair.Key != parametersKey:
			here, err = a.readSections(pair.Value, pattern+"/"+strings.Trim(pair.Key, "/"))
		case pattern == "":
			err = pair.Value.Errorf("%s must stand below a node's name, or below /** for every node", parametersKey)
		case matches(strings.Split(path.Clean(pattern), "/"), strings.Split(a.FullName(), "/")):
			whom := thisNode
			if strings.HasSuffix(pattern, "*") {
				whom = manyNodes
			}
			here, err = true, a.readValues(pair.Value, "", whom)
		}
		if err != nil {
			return false, err
		}
		found = found || here
	}
	return found, nil
}

// matches compares names part by part: * stands for one part and ** for any number.
func matches(pattern, name []string) bool {
	reached := make([]bool, len(name)+1) // how many parts of name the pattern so far can cover
	reached[0] = true
	for _, part := range pattern {
		next := make([]bool, len(reached))
		for i := range next {
			if part == "**" {
				next[i] = reached[i] || i > 0 && next[i-1]
			} else {
				next[i] = i > 0 && reached[i-1] && (part == "*" || part == name[i-1])
			}
		}
		reached = next
	}
	return reached[len(name)]
}

func (a *Args) readValues(block *strictyaml.Node, prefix string, whom scope) error {
	pairs, err := block.Pairs()
	if err != nil {
		return err
	}
	for _, pair := range pairs {
		if !pair.Value.IsMap() {
			a.params[prefix+pair.Key] = &param{value: pair.Value, scope: whom}
		} else if err := a.readValues(pair.Value, prefix+pair.Key+".", whom); err != nil {
			return err
		}
	}
	return nil
}
