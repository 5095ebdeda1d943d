package strictyaml

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/gridshield/gridshield/internal/file/textfile"
)

func dump(n *Node) string {
	var parts []string
	if pairs, err := n.Pairs(); err == nil {
		for _, p := range pairs {
			parts = append(parts, p.Key+"="+dump(p.Value))
		}
		return "{" + strings.Join(parts, " ") + "}"
	}
	if items, err := n.List(); err == nil {
		for _, item := range items {
			parts = append(parts, dump(item))
		}
		return "[" + strings.Join(parts, " ") + "]"
	}
	text, _ := n.Text()
	return text
}

func TestParse(t *testing.T) {
	for in, want := range map[string]string{
		"a: 007\nb: no\nc: [1, {d: e}]":          "{a=007 b=no c=[1 {d=e}]}",
		"\xff\xfea\x00:\x00 \x001\x00":           "{a=1}",
		"a: 1 # m/s\xb2\r\nb: 2\r\n":             "{a=1 b=2}",
		"%YAML:1.0\n---\na: 1\n...\n":            "{a=1}",
		"%YAML 1.2\n---\na: 1\n---\n":            "{a=1}",
		"a: &x {p: 1, q: 2}\nb: {<<: *x, q: 3}":  "{a={p=1 q=2} b={q=3 p=1}}",
		"a: {<<: [{p: 1}, {p: 2, q: 2}]}":        "{a={p=1 q=2}}",
		"a: \"!free(x, y)\"\nb: x != 1 && !f(y)": "{a=!free(x, y) b=x != 1 && !f(y)}",
		"a: {x: \"min(a, b)\", y: abs(c)}":       "{a={x=min(a, b) y=abs(c)}}",
		"a: >\n  !free(x, y)":                    "{a=!free(x, y)}",
		"a: !!str 1":                             "{a=1}",
	} {
		if n, err := Parse("f", []byte(in)); err != nil {
			t.Errorf("%q: %v", in, err)
		} else if got := dump(n); got != want {
			t.Errorf("%q: got %s, want %s", in, got, want)
		}
	}
}

func aliasBomb(item string) string {
	text := "a0: &a0 {k: " + item + "}\n"
	for i := 1; i < 40; i++ {
		text += fmt.Sprintf("a%d: &a%[1]d {<<: [*a%d, *a%[2]d, *a%[2]d, *a%[2]d]}\n", i, i-1)
	}
	return text
}

func TestParseRefuses(t *testing.T) {
	for in, want := range map[string]string{
		"# nothing":                       "f: the file is empty",
		"a: 1\nb: 2\na: 3":                `f:3: the key "a" is given twice; it is also on line 1`,
		"a: 1\n---\nb: 2":                 "f:2: a second YAML document",
		"a: 1\nsafe: !free(x, y)":         `f:2: YAML takes a leading "!"`,
		"a: 1\nsafe: ! free(x, y)":        `f:2: YAML takes a leading "!"`,
		"é: [é, &s ! free]":               `f:1: YAML takes a leading "!"`,
		"safe: &s\n  ! free(x, y)":        `YAML takes a leading "!"`,
		"safe: &s # why\n  ! free(x, y)":  `YAML takes a leading "!"`,
		"safe: !(x == 1) && y > 2":        `f:1: YAML takes a leading "!"`,
		"safe: !free(x, y) && a":          `f:1: YAML takes a leading "!"`,
		"then: {x: min(a, b)}":            `f:1: "min(a" lacks a closing bracket`,
		"a:\n  b: 1\n\tc: 2":              "f:3: this is not valid YAML: indent with spaces",
		"a:\n\u00a0\u00a0b: 1":            "f:2: this line holds the invisible character U+00A0",
		"a: 1\nb\u00a0: 2":                "f:2: this line holds the invisible character U+00A0",
		"a:\u00a01\nb: 2":                 "f:1: this is not valid YAML: this line holds the invisible character U+00A0",
		"```yaml\na: 1\n```":              "f:1: this is not valid YAML: delete the lines of ```",
		"a: 1\nb: \x07":                   "f:2: this line holds the invisible character U+0007",
		"a: 1\nb:2\nc: 3":                 "f:2: this is not valid YAML: put a space after the colon",
		"a: “x”":                          "f:1: YAML does not take “ for a quote",
		"a: 1\nb: \"#S\xfcd\"":            "f:2: this line is not UTF-8",
		"a: 1\nb: [1, 2\nc: 3":            "f:2: this is not valid YAML",
		"a: 1\nb: 2\n- c":                 "f:3: this is not valid YAML",
		"a:\n  b: 1\n  c: 1\n d: 2\ne: 1": "f:4: this is not valid YAML",
		"a: 1\nb: 2\nc: *x\nd: 1":         "f:3: this is not valid YAML: unknown anchor",
		"a: &x [*x]":                      "f:1: the alias *x is inside its own anchor",
		"a: {<<: 1}":                      "f:1: << can only merge",
		"[a]: 1":                          "f:1: a key must be a word",
		strings.Repeat("[", 70) + strings.Repeat("]", 70): "deeper than the limit of 64",
		strings.Repeat("[", 100_000):                      "deeper than the limit of 64",
		aliasBomb("x"):                                    "with its aliases expanded",
		"a: &a " + strings.Repeat("x", 100_000) + "\nb: [" + strings.Repeat("*a,", 99) + "]": "with its aliases expanded",
		strings.Repeat("#", MaxBytes+1): "larger than the limit of 512 KiB",
	} {
		if _, err := Parse("f", []byte(in)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.40q: got %v, want %s", in, err, want)
		}
	}
}

func TestParseRepeatedTakesTheLast(t *testing.T) {
	n, err := ParseRepeated("f", []byte("a: 1\na: 2"))
	if err != nil {
		t.Fatal(err)
	}
	if all, last := dump(n), dump(n.Get("a")); all != "{a=1 a=2}" || last != "2" {
		t.Errorf("got %s and %s", all, last)
	}
}

func result[T any](value T, err error) string {
	if err != nil {
		return err.Error()
	}
	return fmt.Sprint(value)
}

func TestValues(t *testing.T) {
	float := func(n *Node) string { return result(n.Float()) }
	whole := func(n *Node) string { return result(n.Int()) }
	boolean := func(n *Node) string { return result(n.Bool()) }
	keys := func(n *Node) string { return result("fine", n.Keys("cell", "file")) }
	for _, c := range []struct {
		in   string
		read func(*Node) string
		want string
	}{
		{"5e-2", float, "0.05"},
		{`"-.5"`, float, "-0.5"},
		{"0,05", float, `f:2: a.b must be a number with a decimal point, but is "0,05"`},
		{"5 cm", float, `f:2: a.b must be a plain finite number, but is "5 cm"`},
		{"NaN", float, `f:2: a.b must be a plain finite number, but is "NaN"`},
		{"1e999", float, `f:2: a.b must be a finite number, but is "1e999"`},
		{"", float, "f:2: a.b must be a plain finite number, but is empty"},
		{"010", whole, "10"},
		{"1.0", whole, `f:2: a.b must be a whole number, but is "1.0"`},
		{"9223372036854775808", whole, `f:2: a.b must be a whole number that fits in 64 bits, but is "9223372036854775808"`},
		{"True", boolean, "true"},
		{"off", boolean, "false"},
		{"[]", boolean, "f:2: a.b must be true or false, but is a list"},
		{"{cell: 1}", keys, "fine"},
		{"\n    file: 1\n    cel: 1", keys, `f:4: unknown key "cel" in a.b; did you mean "cell"?`},
		{"{cell: 0,25}", keys, `f:2: unknown key "25" in a.b; write a number with a decimal point, not a comma`},
		{"{cell:1}", keys, `f:2: unknown key "cell:1" in a.b; put a space after the colon`},
		{"\n    cell: 1", func(n *Node) string { return result(n.Require("file")) }, `f:2: the key "file" is missing in a.b`},
		{"[1, x]", func(n *Node) string { return result(n.Floats()) }, `f:2: a.b[1] must be a plain finite number, but is "x"`},
		{"RAW", func(n *Node) string { return result(n.OneOf("scale", "raw")) }, "raw"},
		{"scal", func(n *Node) string { return result(n.OneOf("scale", "raw")) }, `f:2: a.b cannot be "scal"; did you mean "scale"?`},
	} {
		doc, err := Parse("f", []byte("a:\n  b: "+c.in))
		if err != nil {
			t.Fatal(err)
		}
		if got := c.read(doc.Get("a").Get("b")); got != c.want {
			t.Errorf("%q: got %s, want %s", c.in, got, c.want)
		}
	}
}

func FuzzParse(f *testing.F) {
	for _, seed := range []string{"a: [1, {b: c}]", "a: &x {p: 1}\nb: {<<: [*x], q: ! r}", "- |\n a\n- ? b\n  : c", "a: &b\n ! c"} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		n, err := Parse("f", data)
		if err != nil {
			if _, ok := errors.AsType[*textfile.Error](err); !ok {
				t.Fatalf("an error without a file: %v", err)
			}
		} else if size := len(dump(n)); size > 3*maxExpanded {
			t.Fatalf("expanded to %d bytes", size)
		}
	})
}
