package snapshot

import (
	"reflect"
	"testing"
)

type constant struct{ values []int }

type node struct {
	number   int
	inner    *int // points into the node itself
	next     *node
	list     []int
	window   []int // overlaps list
	children [2][]*node
	byName   map[string]*node
	anything any
	boxed    any
	shared   *constant
}

func newGraph() *node {
	n := &node{number: 1, list: []int{1, 2, 3, 4}[:2], byName: map[string]*node{"a": {number: 2}}, anything: &node{number: 3}, shared: &constant{[]int{7}}}
	n.inner, n.next, n.window, n.boxed = &n.number, n, n.list[1:2], node{list: []int{5}}
	n.children[1] = []*node{{number: 4}, nil}
	return n
}

func TestRestoreUndoesEachKindOfChange(t *testing.T) {
	changes := map[string]func(*node){
		"a field":               func(n *node) { *n.inner = 9 },
		"a pointer":             func(n *node) { n.next = nil },
		"an element":            func(n *node) { n.window[0] = 9 },
		"spare capacity":        func(n *node) { n.list = append(n.list, 9) },
		"a slice that moves":    func(n *node) { n.list = append(n.list, 9, 9, 9, 9) },
		"behind an array":       func(n *node) { n.children[1][0].number = 9 },
		"a map's keys":          func(n *node) { n.byName["b"] = n; delete(n.byName, "a") },
		"a map that is swapped": func(n *node) { clear(n.byName); n.byName = nil },
		"behind a map":          func(n *node) { n.byName["a"].number = 9 },
		"behind an interface":   func(n *node) { n.anything.(*node).number = 9 },
		"behind a boxed struct": func(n *node) { n.boxed.(node).list[0] = 9 },
	}
	s := New(func(reflect.Type) bool { return false })
	for name, change := range changes {
		n := newGraph()
		s.Save(n)
		for range 2 {
			if change(n); reflect.DeepEqual(n, newGraph()) {
				t.Fatalf("%s: nothing changed", name)
			}
			if s.Restore(); !reflect.DeepEqual(n, newGraph()) || n.list[:4][2] != 3 || n.inner != &n.number || &n.window[0] != &n.list[1] {
				t.Errorf("%s: it was restored as %+v", name, n)
			}
		}
	}
}

func TestWhatIsImmutableIsLeftAlone(t *testing.T) {
	s, n := New(func(t reflect.Type) bool { return t == reflect.TypeFor[constant]() }), newGraph()
	shared := n.shared
	s.Save(n)
	shared.values[0], n.shared = 9, nil
	if s.Restore(); n.shared != shared || shared.values[0] != 9 {
		t.Errorf("got %+v", n.shared)
	}
}

func TestHiddenStateIsRefused(t *testing.T) {
	defer func() {
		if recover() == nil {
			t.Error("a closure was taken to have no state")
		}
	}()
	New(func(reflect.Type) bool { return false }).Save(&struct{ f func() }{})
}
