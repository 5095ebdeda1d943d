package expr

import "math/bits"

// Map answers free(x, y). It is false outside the map.
type Map interface {
	Free(x, y int) bool
}

// Value returns t in the given state, and whether that fits in an int64.
func (t *Term) Value(state []int64) (int64, bool) { return t.ValueOn(state, nil) }

// ValueOn is Value for a term that may have a Free.
func (t *Term) ValueOn(state []int64, m Map) (int64, bool) {
	w := t.exact(state, m)
	return int64(w.lo), w.fits()
}

// Holds evaluates f in the given state. It does not allocate. m may be nil if f
// has no Free.
func (f *Formula) Holds(state []int64, m Map) bool {
	switch f.Kind {
	case And, Or:
		decisive := f.Kind == Or
		for i := range f.Parts {
			if f.Parts[i].Holds(state, m) == decisive {
				return decisive
			}
		}
		return !decisive
	case Not:
		return !f.Parts[0].Holds(state, m)
	case Differ:
		return f.Parts[0].Holds(state, m) != f.Parts[1].Holds(state, m)
	case AtMost:
		return !(int128{}).less(f.Terms[0].exact(state, m))
	case Zero:
		return f.Terms[0].exact(state, m) == int128{}
	default:
		x, xFits := f.Terms[0].ValueOn(state, m)
		y, yFits := f.Terms[1].ValueOn(state, m)
		return xFits && yFits && x == int64(int32(x)) && y == int64(int32(y)) && m.Free(int(x), int(y))
	}
}

func (t *Term) exact(state []int64, m Map) int128 {
	sum := widen(t.Const)
	for _, v := range t.Vars {
		sum = sum.plus(widen(state[v.Index]).times(v.Factor))
	}
	for i := range t.Calls {
		sum = sum.plus(t.Calls[i].exact(state, m).times(t.Calls[i].Factor))
	}
	return sum
}

// exact leaves out c.Factor.
func (c *Call) exact(state []int64, m Map) int128 {
	if c.Op == If && !c.Condition[0].Holds(state, m) {
		return c.Args[1].exact(state, m)
	}
	a := c.Args[0].exact(state, m)
	if c.Op == If {
		return a
	}
	if c.Op == Max {
		if b := c.Args[1].exact(state, m); a.less(b) {
			return b
		}
		return a
	}
	sign := a.hi>>63 | 1
	a = a.times(sign)
	if c.Op == Abs {
		return a
	}
	return widen(sign * int64(bits.Rem64(uint64(a.hi), a.lo, uint64(c.Modulus))))
}

// int128 is an integer in two's complement.
type int128 struct {
	hi int64
	lo uint64
}

func widen(v int64) int128 { return int128{v >> 63, uint64(v)} }

func (a int128) fits() bool { return a.hi == int64(a.lo)>>63 }

func (a int128) less(b int128) bool { return a.hi < b.hi || a.hi == b.hi && a.lo < b.lo }

func (a int128) plus(b int128) int128 {
	lo, carry := bits.Add64(a.lo, b.lo, 0)
	return int128{a.hi + b.hi + int64(carry), lo}
}

func (a int128) times(factor int64) int128 {
	hi, lo := bits.Mul64(a.lo, uint64(factor))
	return int128{int64(hi) + a.hi*factor + int64(a.lo)*(factor>>63), lo}
}
