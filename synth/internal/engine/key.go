package engine

import "github.com/gridshield/gridshield/automata"

// Key returns a word in a form that a map can be indexed by.
func Key(w automata.Word) string { return string(AppendKey(nil, w)) }

// AppendKey appends the bytes of Key(w) to b.
func AppendKey(b []byte, w automata.Word) []byte {
	for _, s := range w {
		b = append(b, byte(s>>8), byte(s))
	}
	return b
}

// Unkey is the inverse of Key.
func Unkey(key string) automata.Word {
	w := make(automata.Word, len(key)/2)
	for i := range w {
		w[i] = automata.Symbol(key[2*i])<<8 | automata.Symbol(key[2*i+1])
	}
	return w
}
