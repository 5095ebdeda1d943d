package strictyaml

import (
	"errors"
	"regexp"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/gridshield/gridshield/internal/file/textfile"
)

// Text returns any scalar as it was written, so "no" and "007" stay as they are.
func (n *Node) Text() (string, error) {
	if n.raw.Kind != yaml.ScalarNode || n.IsNull() {
		return "", n.expected("text")
	}
	return n.raw.Value, nil
}

// OneOf returns the choice that the scalar names, in any letter case.
func (n *Node) OneOf(choices ...string) (string, error) {
	text, err := n.Text()
	if err != nil {
		return "", n.expected("one of " + strings.Join(choices, ", "))
	}
	for _, choice := range choices {
		if strings.EqualFold(text, choice) {
			return choice, nil
		}
	}
	return "", n.Errorf("%s cannot be %s; %s", n.path, quote(text), textfile.Suggest(text, choices))
}

var (
	decimal      = regexp.MustCompile(`^[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?$`)
	decimalComma = regexp.MustCompile(`^[-+]?\d+,\d+$`)
)

// Float returns a finite decimal number, which may be in quotes.
func (n *Node) Float() (float64, error) {
	text := strings.TrimSpace(n.raw.Value)
	if decimalComma.MatchString(text) {
		return 0, n.expected("a number with a decimal point")
	}
	if !decimal.MatchString(text) {
		return 0, n.expected("a plain finite number")
	}
	value, err := strconv.ParseFloat(text, 64)
	if err != nil {
		return 0, n.expected("a finite number")
	}
	return value, nil
}

// Int returns a whole decimal number. A leading zero does not make it octal.
func (n *Node) Int() (int64, error) {
	value, err := strconv.ParseInt(strings.TrimSpace(n.raw.Value), 10, 64)
	if errors.Is(err, strconv.ErrRange) {
		return 0, n.expected("a whole number that fits in 64 bits")
	} else if err != nil {
		return 0, n.expected("a whole number")
	}
	return value, nil
}

// Bool reads true and false, and also yes, no, on and off, as ROS does.
func (n *Node) Bool() (bool, error) {
	switch strings.ToLower(n.raw.Value) {
	case "true", "yes", "on":
		return true, nil
	case "false", "no", "off":
		return false, nil
	}
	return false, n.expected("true or false")
}

// Floats returns a list of numbers.
func (n *Node) Floats() ([]float64, error) {
	items, err := n.List()
	if err != nil {
		return nil, err
	}
	values := make([]float64, len(items))
	for i, item := range items {
		if values[i], err = item.Float(); err != nil {
			return nil, err
		}
	}
	return values, nil
}
