package dds

import (
	"fmt"
	"reflect"
	"unsafe"

	"github.com/gridshield/gridshield/msgs"
)

// sampleInfo is dds_sample_info_t.
type sampleInfo struct {
	_, _          uint32 // sample and view state
	instanceState uint32
	valid         bool
	_             [6]uint64
}

const instanceAlive = 16

// loan borrows one sample at a time from a reader.
type loan struct {
	c      *library
	reader entity
	sample unsafe.Pointer // the library's memory, between next and release
	info   sampleInfo
}

func (l *loan) next() bool {
	l.sample = nil
	return call(l.c.take, uintptr(l.reader), uintptr(unsafe.Pointer(&l.sample)), uintptr(unsafe.Pointer(&l.info)), 1, 1) > 0
}

func (l *loan) release() {
	call(l.c.returnLoan, uintptr(l.reader), uintptr(unsafe.Pointer(&l.sample)), 1)
	l.sample = nil
}

type reader struct {
	loan
	layout    *layout
	kind      reflect.Type
	condition entity // holds while a sample waits
}

func (r *reader) Take(into msgs.Message) bool {
	if reflect.TypeOf(into) != r.kind {
		panic(fmt.Sprintf("dds: taking a %v into a %T", r.kind, into)) // decoding would overrun it
	}
	for r.next() {
		valid := r.info.valid // a writer that leaves sends a sample without data
		if valid {
			r.layout.decode(reflect.ValueOf(into).UnsafePointer(), r.sample)
		}
		r.release()
		if valid {
			return true
		}
	}
	return false
}

func (r *reader) Refused() string { return refusedPolicy(r.c.requestedIncompatible, r.reader) }

type writer struct {
	c       *library
	handle  entity
	layout  *layout
	kind    reflect.Type
	action  string
	encoder encoder
}

func (w *writer) Publish(m msgs.Message) error {
	if reflect.TypeOf(m) != w.kind {
		return fmt.Errorf("cannot %s: it carries %v, not %T", w.action, w.kind, m)
	}
	sample := w.encoder.encode(w.layout, reflect.ValueOf(m).UnsafePointer())
	return call(w.c.write, uintptr(w.handle), uintptr(sample)).failure(w.action)
}

func (w *writer) Readers() int {
	var status struct { // dds_publication_matched_status_t
		_, _, current, _ uint32
		_                uint64
	}
	call(w.c.publicationMatched, uintptr(w.handle), uintptr(unsafe.Pointer(&status)))
	return int(status.current)
}

func (w *writer) Refused() string { return refusedPolicy(w.c.offeredIncompatible, w.handle) }

var policyNames = map[uint32]string{
	2: "durability", 3: "presentation", 4: "deadline", 5: "latency budget", 6: "ownership",
	8: "liveliness", 11: "reliability", 12: "destination order", 24: "type consistency", 25: "data representation",
}

func refusedPolicy(getStatus uintptr, endpoint entity) string {
	var status struct{ total, _, lastPolicy uint32 } // dds_requested_incompatible_qos_status_t, and its twin
	call(getStatus, uintptr(endpoint), uintptr(unsafe.Pointer(&status)))
	if status.total == 0 {
		return ""
	}
	if name, ok := policyNames[status.lastPolicy]; ok {
		return name
	}
	return fmt.Sprintf("policy %d", status.lastPolicy)
}
