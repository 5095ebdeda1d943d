package dds

import (
	"reflect"
	"strings"
	"unsafe"

	"github.com/gridshield/gridshield/internal/ros/cdr"
)

// layout maps a Go struct to the C struct that Cyclone DDS serialises.
type layout struct {
	size, align uintptr // in C
	fields      []field
}

type field struct {
	cdr.Field
	inC  uintptr // offset
	elem *layout // of a sequence
}

// sequence is dds_sequence_t.
type sequence struct {
	capacity, length uint32
	buffer           unsafe.Pointer
	_                bool // whether the library frees the buffer
}

const pointerSize = unsafe.Sizeof(uintptr(0))

func roundUp(n, to uintptr) uintptr { return (n + to - 1) / to * to }

// newLayout lays out a message for a writer, or for a reader. The library drops
// a sample that is too short and ignores the end of one that is too long, so a
// reader goes without the fields that only later releases send.
func newLayout(t reflect.Type, reading bool) (*layout, error) {
	described, err := cdr.Describe(t)
	if err != nil {
		return nil, err
	}
	return layOut(described, reading), nil
}

func layOut(described []cdr.Field, reading bool) *layout {
	l := &layout{align: 1}
	for _, f := range described {
		switch {
		case f.Added && reading:
		case f.Kind == cdr.String:
			l.place(field{Field: f}, pointerSize, pointerSize)
		case f.Kind == cdr.Numbers || f.Kind == cdr.Structs:
			l.place(field{Field: f, elem: layOut(f.Elem, reading)}, unsafe.Sizeof(sequence{}), pointerSize)
		default:
			l.place(field{Field: f}, f.Width*f.Count, f.Width)
		}
	}
	l.size = roundUp(l.size, l.align)
	return l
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
		offset, width := uint32(f.inC), opWidths[f.Width]
		switch f.Kind {
		case cdr.Number, cdr.Bool:
			ops = append(ops, opField|width<<16, offset)
		case cdr.Array:
			ops = append(ops, opField|opArray<<16|width<<8, offset, uint32(f.Count))
		case cdr.String:
			ops = append(ops, opField|opString<<16, offset)
		case cdr.Numbers:
			ops = append(ops, opField|opSequence<<16|width<<8, offset)
		case cdr.Structs:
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
		if f.Kind == cdr.Structs {
			n += f.elem.instructions()
		}
	}
	return n
}

func copyBytes(to, from unsafe.Pointer, n uintptr) {
	copy(unsafe.Slice((*byte)(to), n), unsafe.Slice((*byte)(from), n))
}

// extraSize returns the bytes that a Go value's strings and sequences need in C.
func (l *layout) extraSize(value unsafe.Pointer) uintptr {
	var size uintptr
	for i := range l.fields {
		f := &l.fields[i]
		at := unsafe.Add(value, f.Offset)
		switch f.Kind {
		case cdr.String:
			size += roundUp(uintptr(len(*(*string)(at)))+1, pointerSize)
		case cdr.Numbers, cdr.Structs:
			s := (*cdr.Slice)(at)
			size += roundUp(uintptr(s.Len)*f.elem.size, pointerSize)
			for j := 0; f.Kind == cdr.Structs && j < s.Len; j++ {
				size += f.elem.extraSize(unsafe.Add(s.Data, uintptr(j)*f.ElemSize))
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
		to, from := unsafe.Add(sample, f.inC), unsafe.Add(value, f.Offset)
		switch f.Kind {
		case cdr.Number, cdr.Bool, cdr.Array:
			copyBytes(to, from, f.Width*f.Count)
		case cdr.String:
			text := *(*string)(from)
			p := e.reserve(uintptr(len(text)) + 1)
			copy(unsafe.Slice((*byte)(p), len(text)), text)
			*(*unsafe.Pointer)(to) = p
		default:
			s := (*cdr.Slice)(from)
			p := e.reserve(uintptr(s.Len) * f.elem.size)
			*(*sequence)(to) = sequence{capacity: uint32(s.Len), length: uint32(s.Len), buffer: p}
			if f.Kind == cdr.Numbers {
				copyBytes(p, s.Data, uintptr(s.Len)*f.Width)
				continue
			}
			for j := range uintptr(s.Len) {
				e.fill(f.elem, unsafe.Add(p, j*f.elem.size), unsafe.Add(s.Data, j*f.ElemSize))
			}
		}
	}
}

// decode copies a C sample into a Go value. It reuses the value's slices, and
// its strings where they are the same, so a steady stream allocates nothing.
func (l *layout) decode(value, sample unsafe.Pointer) {
	for i := range l.fields {
		f := &l.fields[i]
		to, from := unsafe.Add(value, f.Offset), unsafe.Add(sample, f.inC)
		switch f.Kind {
		case cdr.Number, cdr.Array:
			copyBytes(to, from, f.Width*f.Count)
		case cdr.Bool:
			*(*bool)(to) = *(*byte)(from) != 0
		case cdr.String:
			if text := cText(*(*unsafe.Pointer)(from)); text != *(*string)(to) {
				*(*string)(to) = strings.Clone(text)
			}
		default:
			f.decodeSequence((*cdr.Slice)(to), (*sequence)(from))
		}
	}
}

func (f *field) decodeSequence(to *cdr.Slice, from *sequence) {
	n := int(from.length)
	f.Resize(to, n)
	if f.Kind == cdr.Numbers {
		copyBytes(to.Data, from.buffer, uintptr(n)*f.Width)
		return
	}
	for j := range uintptr(n) {
		f.elem.decode(unsafe.Add(to.Data, j*f.ElemSize), unsafe.Add(from.buffer, j*f.elem.size))
	}
}
