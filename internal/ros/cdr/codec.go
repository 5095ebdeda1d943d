package cdr

import (
	"encoding/binary"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"unsafe"

	"github.com/gridshield/gridshield/msgs"
)

// The second of the four bytes before a message names its byte order. Alignment counts from after them.
const (
	headerSize   = 4
	bigEndian    = 0
	littleEndian = 1
)

var nativeOrder = binary.NativeEndian.AppendUint16(nil, littleEndian)[0]

var errShort = errors.New("it ends before its last field")

func bytesAt(p unsafe.Pointer, n uintptr) []byte { return unsafe.Slice((*byte)(p), n) }

// Append adds a message to data, in this machine's byte order.
func Append(data []byte, m msgs.Message) ([]byte, error) {
	value := reflect.ValueOf(m)
	fields, err := Describe(value.Type().Elem())
	if err != nil {
		return data, err
	}
	e := encoder{data: append(data, 0, nativeOrder, 0, 0), origin: len(data) + headerSize}
	e.fields(fields, value.UnsafePointer())
	return e.data, nil
}

type encoder struct {
	data   []byte
	origin int
}

func (e *encoder) numbers(from unsafe.Pointer, width, count uintptr) {
	for count > 0 && (len(e.data)-e.origin)%int(width) != 0 {
		e.data = append(e.data, 0)
	}
	e.data = append(e.data, bytesAt(from, width*count)...)
}

func (e *encoder) length(n int) {
	length := uint32(n)
	e.numbers(unsafe.Pointer(&length), 4, 1)
}

func (e *encoder) fields(fields []Field, value unsafe.Pointer) {
	for i := range fields {
		f := &fields[i]
		switch at := unsafe.Add(value, f.Offset); f.Kind {
		case Number, Bool, Array:
			e.numbers(at, f.Width, f.Count)
		case String:
			text := *(*string)(at)
			e.length(len(text) + 1)
			e.data = append(append(e.data, text...), 0)
		case Numbers:
			s := (*Slice)(at)
			e.length(s.Len)
			e.numbers(s.Data, f.Width, uintptr(s.Len))
		case Structs:
			s := (*Slice)(at)
			e.length(s.Len)
			for j := range uintptr(s.Len) {
				e.fields(f.Elem, unsafe.Add(s.Data, j*f.ElemSize))
			}
		}
	}
}

// Decode reads a message in either byte order. It reuses the slices of into,
// and keeps no part of data. Bytes after the last field are ignored, as DDS
// ignores them. It allocates at most a small multiple of len(data). After an
// error, into is as it was.
func Decode(data []byte, into msgs.Message) error {
	value := reflect.ValueOf(into)
	fields, err := Describe(value.Type().Elem())
	switch {
	case err != nil:
		return err
	case len(data) < headerSize:
		return errShort
	case data[0] != 0 || data[1] != bigEndian && data[1] != littleEndian:
		return fmt.Errorf("its encoding, %#x, is not plain CDR", data[:2])
	}
	d := decoder{data: data[headerSize:], swap: data[1] != nativeOrder}
	if d.skip(fields); d.short {
		return errShort
	}
	d.at = 0
	d.fields(fields, value.UnsafePointer())
	return nil
}

type decoder struct {
	data  []byte
	at    uintptr
	swap  bool
	short bool // the data has run out, and nothing more is read
}

func (d *decoder) left() uintptr { return uintptr(len(d.data)) - d.at }

// next returns the bytes of some numbers, or none if the data has run out.
func (d *decoder) next(width, count uintptr) []byte {
	if count == 0 {
		return nil
	}
	padding, size := -d.at&(width-1), width*count
	if d.short = d.short || padding+size > d.left(); d.short {
		return nil
	}
	d.at += padding + size
	return d.data[d.at-size : d.at]
}

func (d *decoder) numbers(to unsafe.Pointer, width, count uintptr) {
	from := d.next(width, count)
	size := uintptr(len(from))
	out := bytesAt(to, size)
	copy(out, from)
	for i := uintptr(0); d.swap && width > 1 && i < size; i += width {
		slices.Reverse(out[i : i+width])
	}
}

// length reads a count of things that take at least size bytes each.
func (d *decoder) length(size uintptr) uintptr {
	var n uint32
	d.numbers(unsafe.Pointer(&n), 4, 1)
	if d.short = d.short || uint64(n)*uint64(size) > uint64(d.left()); d.short {
		return 0
	}
	return uintptr(n)
}

// leastSize is what a struct takes with all its strings and sequences empty.
func leastSize(fields []Field) (size uintptr) {
	for i := range fields {
		if f := &fields[i]; f.Count > 0 {
			size += f.Width * f.Count
		} else {
			size += 4
		}
	}
	return size
}

// lacks reports whether the data ends before a field that only later releases send.
func (d *decoder) lacks(f *Field) bool { return f.Added && d.left() < f.Width*f.Count }

// skip passes over a struct, to find out whether all of it is there.
func (d *decoder) skip(fields []Field) {
	for i := 0; i < len(fields) && !d.short; i++ {
		switch f := &fields[i]; {
		case f.Kind == String:
			d.next(1, d.length(1))
		case f.Kind == Numbers:
			d.next(f.Width, d.length(f.Width))
		case f.Kind == Structs:
			for range d.length(leastSize(f.Elem)) {
				d.skip(f.Elem)
			}
		case !d.lacks(f):
			d.next(f.Width, f.Count)
		}
	}
}

func (d *decoder) fields(fields []Field, value unsafe.Pointer) {
	for i := range fields {
		f := &fields[i]
		switch at := unsafe.Add(value, f.Offset); f.Kind {
		case Number, Array:
			if d.lacks(f) {
				clear(bytesAt(at, f.Width*f.Count))
				continue
			}
			d.numbers(at, f.Width, f.Count)
		case Bool:
			var b byte
			d.numbers(unsafe.Pointer(&b), 1, 1)
			*(*bool)(at) = b != 0
		case String:
			d.text((*string)(at))
		case Numbers:
			s, n := (*Slice)(at), d.length(f.Width)
			f.Resize(s, int(n))
			d.numbers(s.Data, f.Width, n)
		case Structs:
			s, n := (*Slice)(at), d.length(leastSize(f.Elem))
			f.Resize(s, int(n))
			for j := range n {
				d.fields(f.Elem, unsafe.Add(s.Data, j*f.ElemSize))
			}
		}
	}
}

func (d *decoder) text(to *string) {
	text := d.next(1, d.length(1))
	if n := len(text); n > 0 && text[n-1] == 0 {
		text = text[:n-1]
	}
	if *to != string(text) {
		*to = string(text)
	}
}
