// Package transport speaks gz-transport, through Gazebo's own library.
//
// The library is loaded at run time, so the program builds without cgo and without Gazebo.
// Topics go through its C interface. That has no services, so a request goes to the
// C++ method Node::RequestRaw, whose symbol names the layout of the strings that it takes.
package transport

import (
	"fmt"
	"os"
	"strconv"
	"sync"
	"unsafe"

	"github.com/ebitengine/purego"
)

// Library is a loaded libgz-transport.
type Library struct {
	create, destroy, advertise, publish, subscribe, request uintptr
}

// Environment keeps gz-transport on loopback, and lets it drop no message.
func Environment() map[string]string {
	return map[string]string{"GZ_IP": "127.0.0.1", "GZ_TRANSPORT_SNDHWM": "0", "GZ_TRANSPORT_RCVHWM": "0"}
}

// Load opens the first of some files that holds a major version of the library. It opens no socket.
// It sets Environment in this process, where the library and any Gazebo started later will read it.
func Load(files []string, version int) (*Library, error) {
	for name, value := range Environment() {
		if err := os.Setenv(name, value); err != nil {
			return nil, err
		}
	}
	if err := os.Unsetenv("GZ_RELAY"); err != nil {
		return nil, err
	}
	var last error
	for _, file := range files {
		var handle uintptr
		if handle, last = purego.Dlopen(file, purego.RTLD_NOW|purego.RTLD_LOCAL); last == nil {
			return bind(handle, version)
		}
		if _, err := os.Stat(file); err == nil {
			break // it is there, so this is the error that helps
		}
	}
	return nil, fmt.Errorf("cannot load gz-transport %d: %w", version, last)
}

func bind(handle uintptr, version int) (*Library, error) {
	namespace := "v" + strconv.Itoa(version)
	request := fmt.Sprintf("_ZN2gz9transport%d%s4Node10RequestRawERKNSt7__cxx1112basic_stringIcSt11char_traitsIcESaIcEEESA_SA_SA_jRS8_Rb", len(namespace), namespace)
	l := &Library{}
	for name, address := range map[string]*uintptr{
		"gzTransportNodeCreate": &l.create, "gzTransportNodeDestroy": &l.destroy, "gzTransportAdvertise": &l.advertise,
		"gzTransportPublish": &l.publish, "gzTransportSubscribe": &l.subscribe, request: &l.request,
	} {
		var err error
		if *address, err = purego.Dlsym(handle, name); err != nil {
			return nil, fmt.Errorf("this build of gz-transport %d cannot be used: %w", version, err)
		}
	}
	return l, nil
}

// call runs a function of the library with signals held back: ZeroMQ drops a message that one
// interrupts. The threads that the library starts inherit that. A Go pointer must be converted
// to uintptr in the argument list itself, which keeps its target alive and in place.
//
//go:uintptrescapes
func call(function uintptr, args ...uintptr) (result uintptr) {
	withoutSignals(func() { result, _, _ = purego.SyscallN(function, args...) })
	return result
}

func terminated(text string) *byte { return unsafe.StringData(text + "\x00") }

// cxxString is a std::string of libstdc++, whose bytes Go owns.
type cxxString struct {
	data     *byte
	size     uintptr
	capacity uintptr
	_        uintptr
}

// newString returns a string that the library may read, or fill with up to room more bytes.
func newString(text string, room int) *cxxString {
	buffer := make([]byte, len(text)+room+1)
	copy(buffer, text)
	return &cxxString{data: &buffer[0], size: uintptr(len(text)), capacity: uintptr(len(text) + room)}
}

// receivers holds the function of each subscription, by the number that the library hands back.
var receivers sync.Map

// onMessage is the one callback of all subscriptions, since a callback is never freed.
var onMessage = sync.OnceValue(func() uintptr {
	return purego.NewCallback(func(data *byte, size, _, number uintptr) {
		holdSignals() // Go lets some through on a thread that calls it
		if receive, ok := receivers.Load(number); ok {
			receive.(func([]byte))(unsafe.Slice(data, size))
		}
	})
})
