package filterio

import (
	"bytes"
	"fmt"
	"iter"
	"math"
	"strconv"
)

// number is a float64 whose JSON form may also be "inf", "-inf" or "nan".
type number float64

func (n number) MarshalJSON() ([]byte, error) { return appendNumber(nil, float64(n), 64), nil }

func (n *number) UnmarshalJSON(data []byte) error {
	value, err := parseNumber(data, 64)
	*n = number(value)
	return err
}

// ranges are a scan's ranges, where null is NaN too.
type ranges []float32

func (r ranges) MarshalJSON() ([]byte, error) {
	out := append(make([]byte, 0, 8*len(r)+2), '[')
	for i, metres := range r {
		if i > 0 {
			out = append(out, ',')
		}
		out = appendNumber(out, float64(metres), 32)
	}
	return append(out, ']'), nil
}

func (r *ranges) UnmarshalJSON(data []byte) error {
	if data[0] != '[' {
		return fmt.Errorf("ranges must be a list, not %.20s", data)
	}
	*r = (*r)[:0]
	for item := range items(data) {
		metres, err := parseNumber(item, 32)
		if err != nil {
			return err
		}
		*r = append(*r, float32(metres))
	}
	return nil
}

func appendNumber(out []byte, value float64, bits int) []byte {
	switch {
	case math.IsNaN(value):
		return append(out, `"nan"`...)
	case math.IsInf(value, 1):
		return append(out, `"inf"`...)
	case math.IsInf(value, -1):
		return append(out, `"-inf"`...)
	}
	return strconv.AppendFloat(out, value, 'g', -1, bits)
}

func parseNumber(data []byte, bits int) (float64, error) {
	switch string(data) {
	case `"nan"`, "null":
		return math.NaN(), nil
	case `"inf"`:
		return math.Inf(1), nil
	case `"-inf"`:
		return math.Inf(-1), nil
	}
	if bytes.HasPrefix(data, []byte(`"`)) {
		return 0, fmt.Errorf("%.20s is text; write a number without quotes", data)
	}
	value, err := strconv.ParseFloat(string(data), bits)
	if err != nil {
		return 0, fmt.Errorf("%.20s is not a number in range", data)
	}
	return value, nil
}

// constants are what Python's json module writes for numbers that JSON lacks.
var constants = [...]struct{ word, json string }{{"NaN", `"nan"`}, {"Infinity", `"inf"`}, {"-Infinity", `"-inf"`}}

// quoteConstants turns those into JSON, except inside strings.
func quoteConstants(line []byte) []byte {
	if !bytes.Contains(line, []byte("Infinity")) && !bytes.Contains(line, []byte("NaN")) {
		return line
	}
	out, copied, inString := make([]byte, 0, len(line)), 0, false
	for i := 0; i < len(line); i++ {
		switch c := line[i]; {
		case c == '"':
			inString = !inString
		case inString && c == '\\':
			i++
		case !inString && (c == 'N' || c == 'I' || c == '-'):
			for _, constant := range constants {
				if bytes.HasPrefix(line[i:], []byte(constant.word)) {
					out = append(append(out, line[copied:i]...), constant.json...)
					copied = i + len(constant.word)
					i = copied - 1
					break
				}
			}
		}
	}
	return append(out, line[copied:]...)
}

// items yields what lies between the commas of a valid JSON list. An item that
// is itself a list or an object comes in pieces, which are no numbers.
func items(list []byte) iter.Seq[[]byte] {
	return bytes.FieldsFuncSeq(list[1:len(list)-1], func(c rune) bool { return c == ',' || c <= ' ' })
}
