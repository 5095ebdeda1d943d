package transport

import (
	"reflect"
	"sync"

	"github.com/gridshield/gridshield/msgs"
)

// queue is a ring of messages that keeps the newest. Its slots are reused, so
// a steady stream allocates nothing.
type queue struct {
	slots        []reflect.Value
	head, length int
}

func (q *queue) at(i int) reflect.Value { return q.slots[(q.head+i)%len(q.slots)] }

// pop returns the oldest message, which is valid until the next push.
func (q *queue) pop() reflect.Value {
	oldest := q.at(0)
	q.head = (q.head + 1) % len(q.slots)
	q.length--
	return oldest
}

// popInto copies the oldest message out, if there is one.
func (q *queue) popInto(into msgs.Message) bool {
	if q.length == 0 {
		return false
	}
	deepCopy(reflect.ValueOf(into).Elem(), q.pop())
	return true
}

func (q *queue) push(message reflect.Value) {
	if q.length == len(q.slots) {
		q.pop()
	}
	slot := &q.slots[(q.head+q.length)%len(q.slots)]
	if !slot.IsValid() {
		*slot = reflect.New(message.Type()).Elem()
	}
	deepCopy(*slot, message)
	q.length++
}

// deepCopy leaves dst equal to src and sharing no slice with it.
func deepCopy(dst, src reflect.Value) {
	switch {
	case !holdsSlices(src.Type()):
		dst.Set(src)
	case src.Kind() == reflect.Struct:
		for i := range src.NumField() {
			deepCopy(dst.Field(i), src.Field(i))
		}
	default:
		dst.SetLen(0)
		dst.Grow(src.Len())
		dst.SetLen(src.Len())
		if !holdsSlices(src.Type().Elem()) {
			reflect.Copy(dst, src)
			return
		}
		for i := range src.Len() {
			deepCopy(dst.Index(i), src.Index(i))
		}
	}
}

var structsWithSlices sync.Map // reflect.Type to bool

func holdsSlices(t reflect.Type) bool {
	if t.Kind() != reflect.Struct {
		return t.Kind() == reflect.Slice
	}
	if known, ok := structsWithSlices.Load(t); ok {
		return known.(bool)
	}
	holds := false
	for i := range t.NumField() {
		holds = holds || holdsSlices(t.Field(i).Type)
	}
	structsWithSlices.Store(t, holds)
	return holds
}
