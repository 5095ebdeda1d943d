// Package dds connects a node to a ROS 2 graph through Eclipse Cyclone DDS.
//
// The library is loaded at run time, so the program builds without cgo and
// without ROS. Only calls and structures that are the same from Cyclone DDS 0.9
// to 11 are used, and the library never calls back into Go.
package dds

import (
	"errors"
	"fmt"
	"os"
	"sync"
	"unsafe"

	"github.com/ebitengine/purego"
)

// ErrNoLibrary is wrapped by the error of Open when Cyclone DDS cannot be loaded.
var ErrNoLibrary = errors.New("cannot load Cyclone DDS")

// libraryVariable may name the library's file.
const libraryVariable = "GRIDSHIELD_DDS_LIBRARY"

// entity is a handle of the library. A negative one is an error code.
type entity int32

// library holds the addresses of the C functions.
type library struct {
	createDomain, createParticipant, createTopic, createReader, createWriter,
	createWaitset, createReadCondition, remove, guid,
	write, take, returnLoan, attach, detach, wait, trigger, publicationMatched,
	requestedIncompatible, offeredIncompatible,
	createQoS, deleteQoS, setUserData, setReliability, setDurability, setHistory,
	setDurabilityService, setAutoDispose, setIgnoreLocal,
	getReliability, getDurability, getDeadline, getLiveliness uintptr
}

var loadLibrary = sync.OnceValues(func() (*library, error) {
	if unsafe.Sizeof(uintptr(0)) != 8 {
		return nil, fmt.Errorf("%w: only 64-bit systems are supported", ErrNoLibrary)
	}
	names := []string{"libddsc.so.0", "libddsc.so.11", "libddsc.so.0debian"}
	if name := os.Getenv(libraryVariable); name != "" {
		names = []string{name}
	}
	var first error
	for _, name := range names {
		handle, err := purego.Dlopen(name, purego.RTLD_NOW|purego.RTLD_LOCAL)
		if err == nil {
			return bind(handle)
		}
		if first == nil {
			first = err
		}
	}
	return nil, fmt.Errorf("%w (%w). Install ros-$ROS_DISTRO-cyclonedds and source ROS, "+
		"or install Debian's cyclonedds-dev, or set %s to the path of libddsc", ErrNoLibrary, first, libraryVariable)
})

// Available returns nil if the library can be loaded. It opens no socket.
func Available() error {
	_, err := loadLibrary()
	return err
}

func bind(handle uintptr) (*library, error) {
	c := &library{}
	for name, address := range map[string]*uintptr{
		"dds_create_domain":                         &c.createDomain,
		"dds_create_participant":                    &c.createParticipant,
		"dds_create_topic":                          &c.createTopic,
		"dds_create_reader":                         &c.createReader,
		"dds_create_writer":                         &c.createWriter,
		"dds_create_waitset":                        &c.createWaitset,
		"dds_create_readcondition":                  &c.createReadCondition,
		"dds_delete":                                &c.remove,
		"dds_get_guid":                              &c.guid,
		"dds_write":                                 &c.write,
		"dds_take":                                  &c.take,
		"dds_return_loan":                           &c.returnLoan,
		"dds_waitset_attach":                        &c.attach,
		"dds_waitset_detach":                        &c.detach,
		"dds_waitset_set_trigger":                   &c.trigger,
		"dds_waitset_wait":                          &c.wait,
		"dds_get_publication_matched_status":        &c.publicationMatched,
		"dds_get_requested_incompatible_qos_status": &c.requestedIncompatible,
		"dds_get_offered_incompatible_qos_status":   &c.offeredIncompatible,
		"dds_create_qos":                            &c.createQoS,
		"dds_delete_qos":                            &c.deleteQoS,
		"dds_qset_userdata":                         &c.setUserData,
		"dds_qset_reliability":                      &c.setReliability,
		"dds_qset_durability":                       &c.setDurability,
		"dds_qset_history":                          &c.setHistory,
		"dds_qset_durability_service":               &c.setDurabilityService,
		"dds_qset_writer_data_lifecycle":            &c.setAutoDispose,
		"dds_qset_ignorelocal":                      &c.setIgnoreLocal,
		"dds_qget_reliability":                      &c.getReliability,
		"dds_qget_durability":                       &c.getDurability,
		"dds_qget_deadline":                         &c.getDeadline,
		"dds_qget_liveliness":                       &c.getLiveliness,
	} {
		var err error
		if *address, err = purego.Dlsym(handle, name); err != nil {
			return nil, fmt.Errorf("%w: the library lacks %s; version 0.9 or later is needed", ErrNoLibrary, name)
		}
	}
	return c, nil
}

// call runs a C function that returns an entity or a return code. A Go pointer
// must be converted to uintptr in the argument list itself, which keeps its
// target alive and in place for the call.
//
//go:uintptrescapes
func call(function uintptr, args ...uintptr) entity {
	result, _, _ := purego.SyscallN(function, args...)
	return entity(result)
}

// cString returns text as C reads it.
func cString(text string) *byte { return &append([]byte(text), 0)[0] }

// cText views a C string without copying it.
func cText(p unsafe.Pointer) string {
	if p == nil {
		return ""
	}
	n := 0
	for *(*byte)(unsafe.Add(p, n)) != 0 {
		n++
	}
	return unsafe.String((*byte)(p), n)
}

var returnCodes = map[entity]string{
	-1: "error", -2: "unsupported", -3: "bad parameter", -4: "precondition not met", -5: "out of resources",
	-8: "inconsistent QoS", -9: "already deleted", -10: "timed out", -13: "not allowed by DDS security",
}

// failure returns nil for a handle or a count, and an error for an error code.
func (e entity) failure(action string) error {
	if e >= 0 {
		return nil
	}
	return fmt.Errorf("DDS cannot %s: %s (code %d)", action, returnCodes[e], e)
}
