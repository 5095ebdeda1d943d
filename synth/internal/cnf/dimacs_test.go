package cnf

import (
	"fmt"
	"slices"
	"strings"
	"testing"
)

func dimacsText(t *testing.T, f *Formula) string {
	t.Helper()
	var text strings.Builder
	if err := writeDIMACS(&text, f); err != nil {
		t.Fatal(err)
	}
	return text.String()
}

// reports are outputs for a formula of three variables.
var reports = []struct{ output, want string }{
	{"c hello\ns SATISFIABLE\nv 1 -2\nv 3 0\nc 12 conflicts\n", "[true false true]"},
	{"v -1 2 0\r\ns SATISFIABLE\r\n", "[false true false]"},
	{"SAT\n1 2 -3 0\n", "[true true false]"},
	{"3 restarts\nsolved as SAT\ns UNSATISFIABLE", "unsatisfiable"},
	{"UNSAT\n", "unsatisfiable"},
	{"", "printed neither"},
	{"s UNKNOWN\n", "printed neither"},
	{"s SATISFIABLE\ns UNSATISFIABLE\n", "line 2 of its output: it calls the formula both"},
	{"s SATISFIABLE\nv 4 0\n", `"4" is not a literal`},
	{"s SATISFIABLE\nv -9223372036854775808 0\n", "is not a literal"},
	{"s SATISFIABLE\nv x1 0\n", `"x1" is not a literal`},
	{"s SATISFIABLE\nv 2 -2 0\n", "variable 2 is both true and false"},
}

func TestReadReport(t *testing.T) {
	for _, c := range reports {
		model, satisfiable, err := readReport(strings.NewReader(c.output), 3)
		got := "unsatisfiable"
		if err != nil {
			got = err.Error()
		} else if satisfiable {
			got = fmt.Sprint(model)
		}
		if !strings.Contains(got, c.want) || (got == "unsatisfiable") != (c.want == "unsatisfiable") {
			t.Errorf("%q: got %s, want %s", c.output, got, c.want)
		}
	}
}

func FuzzReadReport(f *testing.F) {
	for _, c := range reports {
		f.Add(c.output, uint8(3))
	}
	f.Fuzz(func(t *testing.T, output string, vars uint8) {
		model, satisfiable, err := readReport(strings.NewReader(output), int(vars))
		if err != nil || !satisfiable {
			return
		}
		if len(model) != int(vars) || !strings.Contains(output, "SAT") {
			t.Fatalf("got the model %v for %d variables", model, vars)
		}
		plain := "s SATISFIABLE\n"
		for v, value := range model {
			if value {
				plain += fmt.Sprintf("v %d\n", v+1)
			}
		}
		if again, _, err := readReport(strings.NewReader(plain), int(vars)); err != nil || !slices.Equal(again, model) {
			t.Fatalf("%v was read back as %v, %v", model, again, err)
		}
	})
}
