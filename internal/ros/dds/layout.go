package dds

import (
	"fmt"
	"reflect"
	"strings"
	"unsafe"
)

// layout maps a Go struct to the C struct that Cyclone DDS serialises. Nested
// structs are flattened to their fields.
type layout struct {
	size, align uintptr // in C
	fields      []field
}

type fieldKind uint8

const (
	numberField fieldKind = iota
	arrayField
	stringField
	numbersField // a sequence of numbers
	structsField // a sequence of structs
)

type field struct {
	kind       fieldKind
	inGo, inC  uintptr // offsets
	width      uintptr // bytes in one number
	count      uintptr // numbers in an array; 1 for a number
	sliceType  reflect.Type
	goElemSize uintptr
	elem       *layout
}

// sequence is dds_sequence_t.
type sequence struct {
	capacity, length uint32
	buffer           unsafe.Pointer
	_                bool // whether the library frees the buffer
}

const pointerSize = unsafe.Sizeof(uintptr(0))

func roundUp(n, to uintptr) uintptr { return (n + to - 1) / to * to }

func newLayout(t reflect.Type) (*layout, error) {
	l := &layout{align: 1}
	if err := l.add(t, 0); err != nil {
		return nil, err
	}
	l.size = roundUp(l.size, l.align)
	return l, nil
}

func isNumber(t reflect.Type) bool {
	switch t.Kind() {
	case reflect.Int8, reflect.Uint8, reflect.Int32, reflect.Uint32, reflect.Float32, reflect.Float64:
		return true
	}
	return false
}

func (l *layout) add(t reflect.Type, offset uintptr) error {
	switch {
	case t.Kind() == reflect.Struct:
		for f := range t.Fields() {
			if err := l.add(f.Type, offset+f.Offset); err != nil {
				return err
			}
		}
	case isNumber(t):
		l.place(field{kind: numberField, inGo: offset, width: t.Size(), count: 1}, t.Size(), t.Size())
	case t.Kind() == reflect.Array && isNumber(t.Elem()):
		width := t.Elem().Size()
		l.place(field{kind: arrayField, inGo: offset, width: width, count: uintptr(t.Len())}, t.Size(), width)
	case t.Kind() == reflect.String:
		l.place(field{kind: stringField, inGo: offset}, pointerSize, pointerSize)
	case t.Kind() == reflect.Slice && (isNumber(t.Elem()) || t.Elem().Kind() == reflect.Struct):
		elem, err := newLayout(t.Elem())
		if err != nil {
			return err
		}
		f := field{kind: structsField, inGo: offset, sliceType: t, goElemSize: t.Elem().Size(), elem: elem}
		if isNumber(t.Elem()) {
			f.kind, f.width = numbersField, elem.size
		}
		l.place(f, unsafe.Sizeof(sequence{}), pointerSize)
	default:
		return fmt.Errorf("a message cannot hold a field of type %v", t)
	}
	return nil
}

func (l *layout) place(f field, size, align uintptr) {
	f.inC = roundUp(l.size, align)
	l.size, l.align = f.inC+size, max(l.align, align)
	l.fields = append(l.fields, f)
}

// The serialiser's instructions, from dds_opcodes.h.
const (
	opReturn   = 0
	opField    = 0x01 << 24
	opString   = 5
	opSequence = 7
	opArray    = 8
	opStruct   = 10
)

var opWidths = map[uintptr]uint32{1: 1, 2: 2, 4: 3, 8: 4}

// program returns the instructions that serialise the C struct.
func (l *layout) program() []uint32 {
	var ops []uint32
	for _, f := range l.fields {
		offset, width := uint32(f.inC), opWidths[f.width]
		switch f.kind {
		case numberField:
			ops = append(ops, opField|width<<16, offset)
		case arrayField:
			ops = append(ops, opField|opArray<<16|width<<8, offset, uint32(f.count))
		case stringField:
			ops = append(ops, opField|opString<<16, offset)
		case numbersField:
			ops = append(ops, opField|opSequence<<16|width<<8, offset)
		case structsField:
			const head = 4 // words before the element's own program
			elem := f.elem.program()
			ops = append(ops, opField|opSequence<<16|opStruct<<8, offset, uint32(f.elem.size), uint32(head+len(elem))<<16|head)
			ops = append(ops, elem...)
		}
	}
	return append(ops, opReturn)
}

// instructions counts the program as a topic descriptor wants it: by instructions, not words.
func (l *layout) instructions() uint32 {
	n := uint32(len(l.fields)) + 1
	for _, f := range l.fields {
		if f.kind == structsField {
			n += f.elem.instructions()
		}
	}
	return n
}

// rawSlice is the form in memory of any Go slice.
type rawSlice struct {
	data             unsafe.Pointer
	length, capacity int
}

func copyBytes(to, from unsafe.Pointer, n uintptr) {
	copy(unsafe.Slice((*byte)(to), n), unsafe.Slice((*byte)(from), n))
}

// extraSize returns the bytes that a Go value's strings and sequences need in C.
func (l *layout) extraSize(value unsafe.Pointer) uintptr {
	var size uintptr
	for i := range l.fields {
		f := &l.fields[i]
		at := unsafe.Add(value, f.inGo)
		switch f.kind {
		case stringField:
			size += roundUp(uintptr(len(*(*string)(at)))+1, pointerSize)
		case numbersField, structsField:
			s := (*rawSlice)(at)
			size += roundUp(uintptr(s.length)*f.elem.size, pointerSize)
			for j := 0; f.kind == structsField && j < s.length; j++ {
				size += f.elem.extraSize(unsafe.Add(s.data, uintptr(j)*f.goElemSize))
			}
		}
	}
	return size
}

// encoder builds a C sample, with all that it points to, in one reused block.
// The collector neither moves nor scans the block, so its inner pointers hold.
type encoder struct {
	block []uint64
	used  uintptr
}

func (e *encoder) encode(l *layout, value unsafe.Pointer) unsafe.Pointer {
	words := int((l.size+l.extraSize(value))/pointerSize) + 2 // a spare word keeps an empty last sequence inside
	if cap(e.block) < words {
		e.block = make([]uint64, words)
	}
	e.block, e.used = e.block[:words], 0
	clear(e.block)
	sample := e.reserve(l.size)
	e.fill(l, sample, value)
	return sample
}

func (e *encoder) reserve(size uintptr) unsafe.Pointer {
	p := unsafe.Pointer(&e.block[e.used/pointerSize])
	e.used += roundUp(size, pointerSize)
	return p
}

func (e *encoder) fill(l *layout, sample, value unsafe.Pointer) {
	for i := range l.fields {
		f := &l.fields[i]
		to, from := unsafe.Add(sample, f.inC), unsafe.Add(value, f.inGo)
		switch f.kind {
		case numberField, arrayField:
			copyBytes(to, from, f.width*f.count)
		case stringField:
			text := *(*string)(from)
			p := e.reserve(uintptr(len(text)) + 1)
			copy(unsafe.Slice((*byte)(p), len(text)), text)
			*(*unsafe.Pointer)(to) = p
		default:
			s := (*rawSlice)(from)
			p := e.reserve(uintptr(s.length) * f.elem.size)
			*(*sequence)(to) = sequence{capacity: uint32(s.length), length: uint32(s.length), buffer: p}
			if f.kind == numbersField {
				copyBytes(p, s.data, uintptr(s.length)*f.width)
				continue
			}
			for j := range uintptr(s.length) {
				e.fill(f.elem, unsafe.Add(p, j*f.elem.size), unsafe.Add(s.data, j*f.goElemSize))
			}
		}
	}
}

// decode copies a C sample into a Go value. It reuses the value's slices, and
// its strings where they are the same, so a steady stream allocates nothing.
func (l *layout) decode(value, sample unsafe.Pointer) {
	for i := range l.fields {
		f := &l.fields[i]
		to, from := unsafe.Add(value, f.inGo), unsafe.Add(sample, f.inC)
		switch f.kind {
		case numberField, arrayField:
			copyBytes(to, from, f.width*f.count)
		case stringField:
			if text := cText(*(*unsafe.Pointer)(from)); text != *(*string)(to) {
				*(*string)(to) = strings.Clone(text)
			}
		default:
			f.decodeSequence((*rawSlice)(to), (*sequence)(from))
		}
	}
}

func (f *field) decodeSequence(to *rawSlice, from *sequence) {
	n := int(from.length)
	if to.capacity < n {
		*to = rawSlice{data: reflect.MakeSlice(f.sliceType, n, n).UnsafePointer(), capacity: n}
	}
	to.length = n
	if f.kind == numbersField {
		copyBytes(to.data, from.buffer, uintptr(n)*f.width)
		return
	}
	for j := range uintptr(n) {
		f.elem.decode(unsafe.Add(to.data, j*f.goElemSize), unsafe.Add(from.buffer, j*f.elem.size))
	}
}
