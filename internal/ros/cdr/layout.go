// Package cdr describes how a message lies on the wire, and reads and writes
// that form: XCDR1, as ROS 2 sends and records it.
//
// The description comes from the message's Go struct. Package dds builds its
// serialiser's program from the same one, so the network and a recording cannot
// disagree about a type.
package cdr

import (
	"fmt"
	"reflect"
	"sync"
	"unsafe"
)

// Kind is the form of a field.
type Kind uint8

// The kinds of field.
const (
	Number Kind = iota
	Bool
	Array // of numbers, with a fixed length
	String
	Numbers // a sequence of numbers
	Structs // a sequence of structs, or of strings or bools, which lie on the wire as structs of one field do
)

// Field is one value of a message. Nested structs are flattened to their fields.
type Field struct {
	Kind   Kind
	Offset uintptr // in the Go struct
	Width  uintptr // bytes in one number
	Count  uintptr // numbers in an Array; 1 for a Number or a Bool
	// Added marks a last field, tagged `ros:"added"`, that earlier releases of ROS 2 do not send.
	Added bool

	// Elem describes one element of a sequence, and ElemSize is its size in Go.
	Elem      []Field
	ElemSize  uintptr
	sliceType reflect.Type
}

var described sync.Map // reflect.Type to []Field

// Describe lists the fields of a struct type in their order on the wire. The
// caller must not change the list.
func Describe(t reflect.Type) ([]Field, error) {
	if known, ok := described.Load(t); ok {
		return known.([]Field), nil
	}
	fields, err := appendFields(nil, t, 0)
	if err == nil {
		described.Store(t, fields)
	}
	return fields, err
}

func isNumber(t reflect.Type) bool {
	switch t.Kind() {
	case reflect.Int8, reflect.Uint8, reflect.Int32, reflect.Uint32, reflect.Int64, reflect.Uint64, reflect.Float32, reflect.Float64:
		return true
	}
	return false
}

func appendFields(fields []Field, t reflect.Type, offset uintptr) (_ []Field, err error) {
	f := Field{Offset: offset, Width: t.Size(), Count: 1}
	switch {
	case t.Kind() == reflect.Struct:
		for member := range t.Fields() {
			if fields, err = appendFields(fields, member.Type, offset+member.Offset); err != nil {
				return nil, err
			}
			if member.Tag.Get("ros") == "added" {
				fields[len(fields)-1].Added = true
			}
		}
		return fields, nil
	case isNumber(t):
		f.Kind = Number
	case t.Kind() == reflect.Bool:
		f.Kind = Bool
	case t.Kind() == reflect.String:
		f = Field{Kind: String, Offset: offset}
	case t.Kind() == reflect.Array && isNumber(t.Elem()):
		f.Kind, f.Width, f.Count = Array, t.Elem().Size(), uintptr(t.Len())
	case t.Kind() == reflect.Slice && t.Elem().Kind() != reflect.Slice && t.Elem().Kind() != reflect.Array:
		f = Field{Kind: Structs, Offset: offset, ElemSize: t.Elem().Size(), sliceType: t}
		if isNumber(t.Elem()) {
			f.Kind, f.Width = Numbers, f.ElemSize
		}
		f.Elem, err = Describe(t.Elem())
	default:
		err = fmt.Errorf("a message cannot hold a field of type %v", t)
	}
	return append(fields, f), err
}

// Slice is the form in memory of any Go slice.
type Slice struct {
	Data     unsafe.Pointer
	Len, Cap int
}

// Resize gives the slice of a sequence field n elements, in its own memory if they fit.
func (f *Field) Resize(s *Slice, n int) {
	if s.Cap < n {
		room := n + n/8 // a cloud's size varies a little from one to the next
		*s = Slice{Data: reflect.MakeSlice(f.sliceType, room, room).UnsafePointer(), Cap: room}
	}
	s.Len = n
}
