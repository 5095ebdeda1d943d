package vehicle

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/gridshield/gridshield/internal/file/textfile"
)

// ParseState reads a line such as "x=40 y=25", and returns the values in the order of the names.
func ParseState(line string, names []string) ([]int, error) {
	values, given := make([]int, len(names)), make([]bool, len(names))
	for field := range strings.FieldsSeq(line) {
		name, text, _ := strings.Cut(field, "=")
		i := slices.Index(names, name)
		if i < 0 {
			return nil, fmt.Errorf("unknown variable %q; %s", name, textfile.Suggest(name, names))
		}
		value, err := strconv.Atoi(text)
		if err != nil || given[i] {
			return nil, fmt.Errorf("give %s once, as a whole number of cells", name)
		}
		values[i], given[i] = value, true
	}
	if i := slices.Index(given, false); i >= 0 {
		return nil, errors.New(names[i] + " is missing")
	}
	return values, nil
}

// MaxAngle is in radians. A yaw that is never wrapped stays far below it; above it, angles lose their precision.
const MaxAngle = 1e8

// Finite reports whether no value is NaN, infinite, or so large that sums of such could be.
func Finite(values ...float64) bool {
	for _, v := range values {
		if !(math.Abs(v) < 1e100) {
			return false
		}
	}
	return true
}
