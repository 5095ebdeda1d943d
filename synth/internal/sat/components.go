package sat

import "github.com/gridshield/gridshield/automata"

// components numbers the strongly connected components of a trimmed DFA, by
// Tarjan's method. It also gives each one's number of states, or 0 if it has no cycle.
func components(set *automata.DFA) (component, cyclic []int) {
	const open = -1
	component = make([]int, set.States())
	order := make([]int, set.States()) // of first visits, from 1
	var stack []automata.State
	var visits int
	var visit func(automata.State) (lowest int)
	visit = func(s automata.State) int {
		visits++
		order[s], component[s] = visits, open
		lowest, base, loops := visits, len(stack), false
		stack = append(stack, s)
		for _, t := range arcs(set, s) {
			loops = loops || t == s
			if order[t] == 0 {
				lowest = min(lowest, visit(t))
			} else if component[t] == open {
				lowest = min(lowest, order[t])
			}
		}
		if lowest == order[s] {
			members := stack[base:]
			for _, member := range members {
				component[member] = len(cyclic)
			}
			if len(members) == 1 && !loops {
				members = nil
			}
			stack, cyclic = stack[:base], append(cyclic, len(members))
		}
		return lowest
	}
	visit(0)
	return component, cyclic
}
