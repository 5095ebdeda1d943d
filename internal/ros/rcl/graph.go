package rcl

import (
	"slices"
	"sync/atomic"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/gridshield/gridshield/internal/ros/transport"
)

const (
	// graphPause, or graphShare times as long as the last listing took, passes before the next.
	graphPause = 20 * time.Millisecond
	graphShare = 4
	// graphPatience is how long the list stands if the middleware tells of no change.
	graphPatience = 5 * time.Second
)

// graph follows the endpoints of other nodes. The library lists them one topic
// at a time, which can take longer than a period, so a goroutine does that.
type graph struct {
	own    ownEndpoints
	waits  *waitSet
	latest atomic.Pointer[listing]
}

type listing struct {
	endpoints []transport.Endpoint
	version   uint64
}

func (n *node) Graph() ([]transport.Endpoint, uint64) {
	l := n.graph.latest.Load()
	return l.endpoints, l.version
}

func (n *node) followGraph() (err error) {
	g := &n.graph
	if g.waits, err = n.newWaitSet(); err != nil {
		return err
	}
	g.latest.Store(&listing{})
	changed := n.c.graphGuard(n.handle)
	n.helpers.Go(func() {
		for {
			began := time.Now()
			n.listGraph()
			select {
			case <-n.closing:
				return
			case <-time.After(max(graphPause, graphShare*time.Since(began))):
				g.waits.wait(graphPatience, changed, nil)
			}
		}
	})
	return nil
}

// listGraph keeps the last list if the library fails, since an empty one would hide a map that is due.
func (n *node) listGraph() {
	c, topics := n.c, new(topicNames)
	if c.call(c.topics, uintptr(n.handle), uintptr(unsafe.Pointer(&c.allocator)), 0, uintptr(unsafe.Pointer(topics))) != codeOK {
		return
	}
	defer func() { c.call(c.topicsFini, uintptr(unsafe.Pointer(topics))) }()
	var all []transport.Endpoint
	for _, topic := range unsafe.Slice(topics.names, topics.count) {
		all = append(all, n.endpointsOf(topic, true)...)
		all = append(all, n.endpointsOf(topic, false)...)
	}
	others := n.graph.own.others(all)
	slices.SortStableFunc(others, transport.Compare)
	if last := n.graph.latest.Load(); !slices.Equal(others, last.endpoints) {
		n.graph.latest.Store(&listing{others, last.version + 1})
	}
}

// endpointsOf returns none for a topic whose name the library refuses, as it may that of a bare DDS program.
func (n *node) endpointsOf(topic *byte, writers bool) (endpoints []transport.Endpoint) {
	c, list, found := n.c, n.c.readersOf, new(endpointArray)
	if writers {
		list = c.writersOf
	}
	if c.call(list, uintptr(n.handle), uintptr(unsafe.Pointer(&c.allocator)), uintptr(unsafe.Pointer(topic)), 0, uintptr(unsafe.Pointer(found))) != codeOK {
		return nil
	}
	for i := range found.count {
		info := unsafe.Add(found.first, i*c.endpoint.size)
		e := transport.Endpoint{Topic: unix.BytePtrToString(topic), Type: unix.BytePtrToString((*endpointHead)(info).rosType), Writer: writers}
		(*profile)(unsafe.Add(info, c.endpoint.qos)).describe(&e)
		endpoints = append(endpoints, e)
	}
	c.call(c.endpointsFini, uintptr(unsafe.Pointer(found)), uintptr(unsafe.Pointer(&c.allocator)))
	return endpoints
}
