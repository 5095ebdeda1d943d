package autfile

import (
	"bufio"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/gridshield/gridshield/automata"
)

// WriteAut writes d as one block. The alphabet has a name for each symbol, of
// letters, digits and underscores.
func WriteAut(w io.Writer, name string, alphabet []string, d *automata.DFA) error {
	if i := slices.IndexFunc(alphabet, func(s string) bool { return !isName(s) }); i >= 0 {
		return fmt.Errorf("the symbol %q cannot be written in an automata file", alphabet[i])
	}
	out := bufio.NewWriter(w)
	fmt.Fprintf(out, "%s {\n  init: q0;\n", name)
	var accepting []string
	for q := range automata.State(d.States()) {
		for a, symbol := range alphabet {
			if to := d.Next(q, automata.Symbol(a)); to != automata.Dead {
				fmt.Fprintf(out, "  q%d -> q%d %s;\n", q, to, symbol)
			}
		}
		if d.Accepting(q) {
			accepting = append(accepting, fmt.Sprintf(" q%d", q))
		}
	}
	fmt.Fprintf(out, "  accepting:%s;\n}\n", strings.Join(accepting, ","))
	return out.Flush()
}

// WriteDot writes d for Graphviz, with one arrow for each pair of states.
func WriteDot(w io.Writer, name string, alphabet []string, d *automata.DFA) error {
	out := bufio.NewWriter(w)
	fmt.Fprintf(out, "digraph %s {\n  rankdir=LR;\n  node [shape=circle];\n", dotString(name))
	if d.States() > 0 {
		fmt.Fprint(out, "  start [shape=point];\n  start -> q0;\n")
	}
	for q := range automata.State(d.States()) {
		if d.Accepting(q) {
			fmt.Fprintf(out, "  q%d [shape=doublecircle];\n", q)
		}
		var targets []automata.State
		labels := map[automata.State][]string{}
		for a, symbol := range alphabet {
			if to := d.Next(q, automata.Symbol(a)); to != automata.Dead {
				if labels[to] == nil {
					targets = append(targets, to)
				}
				labels[to] = append(labels[to], symbol)
			}
		}
		for _, to := range targets {
			fmt.Fprintf(out, "  q%d -> q%d [label=%s];\n", q, to, dotString(strings.Join(labels[to], ", ")))
		}
	}
	fmt.Fprint(out, "}\n")
	return out.Flush()
}

var dotEscapes = strings.NewReplacer(`\`, `\\`, `"`, `\"`, "\n", `\n`, "\r", `\n`, "&", "&amp;")

// dotString quotes text so that Graphviz shows it as it is.
func dotString(text string) string { return `"` + dotEscapes.Replace(text) + `"` }
