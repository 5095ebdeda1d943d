package transport

import (
	"bytes"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"time"
	"unsafe"
)

// ErrZeroByte is returned for a message that the C interface would cut short, while it reported success.
var ErrZeroByte = errors.New("the message has a zero byte")

// ErrNoAnswer is returned for a request that timed out. It may still be carried out.
var ErrNoAnswer = errors.New("no answer")

var errClosed = errors.New("the connection to Gazebo is closed")

// Node is a member of one partition. Its calls wait for each other.
type Node struct {
	library *Library

	mutex         sync.Mutex
	handle        *uintptr // the library's; its first word points to the C++ node. It is nil once closed.
	subscriptions []uintptr
}

var lastSubscription atomic.Uintptr

// Join makes a node that hears and reaches only the given partition.
func (l *Library) Join(partition string) *Node {
	address := call(l.create, uintptr(unsafe.Pointer(terminated(partition))))
	return &Node{library: l, handle: *(**uintptr)(unsafe.Pointer(&address))}
}

// do runs a call of the C interface, for which zero is success.
func (n *Node) do(action, name string, work func(handle uintptr) uintptr) error {
	n.mutex.Lock()
	defer n.mutex.Unlock()
	if n.handle == nil {
		return errClosed
	}
	if int32(work(uintptr(unsafe.Pointer(n.handle)))) != 0 {
		return fmt.Errorf("gz-transport cannot %s %s", action, name)
	}
	return nil
}

// Advertise announces a topic. What is published before a subscriber has connected is lost.
func (n *Node) Advertise(topic, kind string) error {
	return n.do("advertise", topic, func(handle uintptr) uintptr {
		return call(n.library.advertise, handle, uintptr(unsafe.Pointer(terminated(topic))), uintptr(unsafe.Pointer(terminated(kind))))
	})
}

// Publish sends a message that has no zero byte. One process gets a node's messages in order, whatever their topics.
func (n *Node) Publish(topic, kind string, message []byte) error {
	if bytes.IndexByte(message, 0) >= 0 {
		return fmt.Errorf("cannot publish on %s: %w", topic, ErrZeroByte)
	}
	return n.do("publish on", topic, func(handle uintptr) uintptr {
		return call(n.library.publish, handle, uintptr(unsafe.Pointer(terminated(topic))),
			uintptr(unsafe.Pointer(terminated(string(message)))), uintptr(unsafe.Pointer(terminated(kind))))
	})
}

// Subscribe has receive called with each message, on the library's thread. It must not keep the bytes, nor block.
func (n *Node) Subscribe(topic string, receive func(message []byte)) error {
	return n.do("subscribe to", topic, func(handle uintptr) uintptr {
		number := lastSubscription.Add(1)
		receivers.Store(number, receive)
		n.subscriptions = append(n.subscriptions, number)
		return call(n.library.subscribe, handle, uintptr(unsafe.Pointer(terminated(topic))), onMessage(), number)
	})
}

// Request calls a service that answers with a gz.msgs.Boolean. The request may hold any bytes.
func (n *Node) Request(service, kind string, request []byte, timeout time.Duration) error {
	const room = 1 << 10 // bytes, for an answer of two
	var answered bool
	err := n.do("call", service, func(uintptr) uintptr {
		served := new(bool)
		answered = byte(call(n.library.request, *n.handle,
			uintptr(unsafe.Pointer(newString(service, 0))), uintptr(unsafe.Pointer(newString(string(request), 0))),
			uintptr(unsafe.Pointer(newString(kind, 0))), uintptr(unsafe.Pointer(newString("gz.msgs.Boolean", 0))),
			uintptr(timeout.Milliseconds()), uintptr(unsafe.Pointer(newString("", room))), uintptr(unsafe.Pointer(served)))) != 0
		if answered && !*served {
			return 1
		}
		return 0
	})
	if err == nil && !answered {
		return fmt.Errorf("%w from %s", ErrNoAnswer, service)
	}
	return err
}

// Close leaves the partition.
func (n *Node) Close() {
	n.mutex.Lock()
	defer n.mutex.Unlock()
	for _, number := range n.subscriptions {
		receivers.Delete(number)
	}
	if n.handle != nil {
		call(n.library.destroy, uintptr(unsafe.Pointer(new(uintptr(unsafe.Pointer(n.handle))))))
		n.handle = nil
	}
}
