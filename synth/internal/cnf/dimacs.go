package cnf

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"strconv"
)

func writeDIMACS(w io.Writer, f *Formula) error {
	out := bufio.NewWriter(w)
	fmt.Fprintf(out, "p cnf %d %d\n", f.vars, f.clauses)
	for _, l := range f.lits {
		separator := byte(' ')
		if l == 0 {
			separator = '\n'
		}
		if _, err := out.Write(append(strconv.AppendInt(out.AvailableBuffer(), int64(l), 10), separator)); err != nil {
			return err
		}
	}
	return out.Flush()
}

var errNoVerdict = errors.New(`it printed neither "s SATISFIABLE" nor "s UNSATISFIABLE"`)

// report is what a solver printed, so far.
type report struct {
	decided, satisfiable bool
	assigned             []bool
	model                Model // variables that the solver leaves out are false
}

// readReport reads a solver's output for a formula with the given number of
// variables. It takes the SAT competition's form ("s SATISFIABLE", "v 1 -2 0")
// and MiniSat's ("SAT", "1 -2 0"), and skips all other lines.
func readReport(r io.Reader, vars int) (Model, bool, error) {
	rep := report{assigned: make([]bool, vars), model: make(Model, vars)}
	lines := bufio.NewScanner(r)
	// A model may come on one line, in at most 12 bytes a variable.
	lines.Buffer(nil, 12*vars+1<<20)
	for number := 1; lines.Scan(); number++ {
		if err := rep.addLine(bytes.Fields(lines.Bytes())); err != nil {
			return nil, false, fmt.Errorf("line %d of its output: %w", number, err)
		}
	}
	switch {
	case lines.Err() != nil:
		return nil, false, fmt.Errorf("reading its output: %w", lines.Err())
	case !rep.decided:
		return nil, false, errNoVerdict
	case !rep.satisfiable:
		return nil, false, nil
	}
	return rep.model, true, nil
}

func (r *report) addLine(fields [][]byte) error {
	if len(fields) == 2 && string(fields[0]) == "s" {
		fields = fields[1:]
	}
	if len(fields) == 0 {
		return nil
	}
	switch first := string(fields[0]); {
	case first == "v":
		return r.addValues(fields[1:])
	case len(fields) == 1 && (first == "SATISFIABLE" || first == "SAT"):
		return r.decide(true)
	case len(fields) == 1 && (first == "UNSATISFIABLE" || first == "UNSAT"):
		return r.decide(false)
	case r.satisfiable && isInteger(first):
		return r.addValues(fields)
	}
	return nil
}

func isInteger(text string) bool {
	_, err := strconv.Atoi(text)
	return err == nil
}

func (r *report) decide(satisfiable bool) error {
	if r.decided && r.satisfiable != satisfiable {
		return errors.New("it calls the formula both satisfiable and unsatisfiable")
	}
	r.decided, r.satisfiable = true, satisfiable
	return nil
}

func (r *report) addValues(fields [][]byte) error {
	for _, field := range fields {
		l, err := strconv.Atoi(string(field))
		if err != nil || l > len(r.model) || l < -len(r.model) {
			return fmt.Errorf("%.20q is not a literal of a formula with %d variables", field, len(r.model))
		}
		if l == 0 {
			continue
		}
		v := max(l, -l) - 1
		if r.assigned[v] && r.model[v] != (l > 0) {
			return fmt.Errorf("variable %d is both true and false", v+1)
		}
		r.assigned[v], r.model[v] = true, l > 0
	}
	return nil
}
