// Package snapshot saves all the memory that a value can reach, and later puts it back in place.
//
// It finds that memory from the types, so a field that is added later cannot be forgotten.
// Nothing moves, so pointers into the middle of a struct and slices that overlap stay right.
package snapshot

import (
	"bytes"
	"fmt"
	"reflect"
	"unsafe"
)

// Snapshot is the saved state of one value. It keeps its buffers for the next Save,
// and is not safe for concurrent use.
type Snapshot struct {
	immutable func(reflect.Type) bool
	links     map[reflect.Type][]link

	seen   map[place]struct{}
	blocks []block // the first used are in force, and the others spare
	used   int
	maps   []savedMap
}

// place is some values of one type, side by side in memory.
type place struct {
	at    unsafe.Pointer
	of    reflect.Type
	count int
}

func (p place) slice() reflect.Value { return reflect.SliceAt(p.of, p.at, p.count) }

func (p place) bytesAt(at unsafe.Pointer) []byte {
	return unsafe.Slice((*byte)(at), p.count*int(p.of.Size()))
}

type block struct {
	place
	saved reflect.Value // a slice, at least as long as the place
}

type savedMap struct {
	live         reflect.Value
	keys, values []reflect.Value
}

// link is a pointer, slice, map or interface at some offset in a value.
type link struct {
	offset uintptr
	of     reflect.Type
}

// New returns an empty snapshot. It will not look behind values of the types
// for which immutable is true, nor follow pointers to them.
func New(immutable func(reflect.Type) bool) *Snapshot {
	return &Snapshot{immutable: immutable, links: map[reflect.Type][]link{}, seen: map[place]struct{}{}}
}

// Save replaces the snapshot by one of what a pointer reaches, the spare capacity of slices included.
// It panics at a type whose state it cannot see: a function, a channel or an unsafe pointer.
func (s *Snapshot) Save(pointer any) {
	clear(s.seen)
	s.used, s.maps = 0, s.maps[:0]
	s.follow(reflect.ValueOf(pointer))
}

// Restore undoes every change since Save, and may be called again and again.
// It does not write to a slice or a struct that is unchanged, so others may be reading that.
func (s *Snapshot) Restore() {
	for _, b := range s.blocks[:s.used] {
		if !bytes.Equal(b.bytesAt(b.at), b.bytesAt(b.saved.UnsafePointer())) {
			reflect.Copy(b.slice(), b.saved)
		}
	}
	for _, m := range s.maps {
		m.live.Clear()
		for i, key := range m.keys {
			m.live.SetMapIndex(key, m.values[i])
		}
	}
}

func (s *Snapshot) follow(v reflect.Value) {
	switch v.Kind() {
	case reflect.Pointer:
		if of := v.Type().Elem(); !v.IsNil() && !s.immutable(of) {
			s.save(place{v.UnsafePointer(), of, 1})
		}
	case reflect.Slice:
		s.save(place{v.UnsafePointer(), v.Type().Elem(), v.Cap()})
	case reflect.Map:
		s.saveMap(v)
	case reflect.Interface:
		if !v.IsNil() {
			s.followCopy(v.Elem())
		}
	}
}

// followCopy follows the links of a value that cannot itself be changed in place.
func (s *Snapshot) followCopy(v reflect.Value) {
	if links := s.linksOf(v.Type()); len(links) > 0 {
		copied := reflect.New(v.Type())
		copied.Elem().Set(v)
		s.followAll(copied.UnsafePointer(), links)
	}
}

func (s *Snapshot) followAll(at unsafe.Pointer, links []link) {
	for _, l := range links {
		s.follow(reflect.NewAt(l.of, unsafe.Add(at, l.offset)).Elem())
	}
}

func (s *Snapshot) isNew(p place) bool {
	_, seen := s.seen[p]
	s.seen[p] = struct{}{}
	return !seen
}

func (s *Snapshot) save(p place) {
	if p.count == 0 || p.of.Size() == 0 || !s.isNew(p) {
		return
	}
	if s.used == len(s.blocks) {
		s.blocks = append(s.blocks, block{})
	}
	b := &s.blocks[s.used]
	if b.of != p.of || b.saved.Len() < p.count {
		b.saved = reflect.MakeSlice(reflect.SliceOf(p.of), p.count, p.count)
	}
	b.place, s.used = p, s.used+1
	reflect.Copy(b.saved, p.slice())
	links := s.linksOf(p.of)
	for i := 0; len(links) > 0 && i < p.count; i++ {
		s.followAll(unsafe.Add(p.at, uintptr(i)*p.of.Size()), links)
	}
}

func (s *Snapshot) saveMap(v reflect.Value) {
	if v.IsNil() || !s.isNew(place{at: v.UnsafePointer(), of: v.Type()}) {
		return
	}
	m := savedMap{live: reflect.ValueOf(v.Interface())} // the map itself, and not the field that holds it now
	for key, value := range v.Seq2() {
		m.keys, m.values = append(m.keys, key), append(m.values, value)
		s.followCopy(key)
		s.followCopy(value)
	}
	s.maps = append(s.maps, m)
}

func (s *Snapshot) linksOf(t reflect.Type) []link {
	links, known := s.links[t]
	if known {
		return links
	}
	add := func(offset uintptr, part reflect.Type) {
		for _, l := range s.linksOf(part) {
			links = append(links, link{offset + l.offset, l.of})
		}
	}
	switch kind := t.Kind(); {
	case s.immutable(t):
	case kind == reflect.Pointer || kind == reflect.Slice || kind == reflect.Map || kind == reflect.Interface:
		links = []link{{0, t}}
	case kind == reflect.Struct:
		for field := range t.Fields() {
			add(field.Offset, field.Type)
		}
	case kind == reflect.Array:
		for i := range t.Len() {
			add(uintptr(i)*t.Elem().Size(), t.Elem())
		}
	case kind == reflect.Func || kind == reflect.Chan || kind == reflect.UnsafePointer:
		panic(fmt.Sprintf("snapshot: the state of a %v cannot be saved", t))
	}
	s.links[t] = links
	return links
}
