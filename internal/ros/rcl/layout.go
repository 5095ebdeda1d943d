package rcl

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"unsafe"

	"github.com/gridshield/gridshield/internal/ros/transport"
)

// The structures here are the same from Humble to Lyrical, apart from endpointLayout.
// Where only the start of one matters, it has room to grow.

// handleSize is room for any structure that only the library looks into. The largest, a wait set, has 104 bytes.
const handleSize = 512

// allocator is rcutils_allocator_t.
type allocator struct{ allocate, deallocate, reallocate, zeroAllocate, state uintptr }

// errorString is rcutils_error_string_t.
type errorString struct{ bytes [1024]byte }

// options is rcl_node_options_t.
type options struct{ _ [handleSize / 8]uint64 }

// endpointOptions is the options of a publisher, a subscription, a service or a client.
type endpointOptions struct {
	qos       profile
	allocator allocator
	_         [handleSize / 8]uint64
}

// profile is rmw_qos_profile_t.
type profile struct {
	history                 int32
	depth                   uint64
	reliability, durability int32
	deadline, lifespan      duration
	liveliness              int32
	lease                   duration
	bareName                bool
}

// duration is rmw_time_t.
type duration struct{ seconds, nanoseconds uint64 }

// The values of a profile's policies.
const (
	keepLast       = 1
	reliable       = 1
	bestEffort     = 2
	transientLocal = 1
	volatile       = 2
	manualByTopic  = 3
)

func (o endpointOptions) with(q transport.QoS) *endpointOptions {
	o.qos.depth = uint64(q.QueueDepth())
	if q.BestEffort {
		o.qos.reliability = bestEffort
	}
	if q.TransientLocal {
		o.qos.durability = transientLocal
	}
	return &o
}

// bounded is false for a time that is not given, and for what any middleware means by for ever.
func (d duration) bounded() bool { return d != duration{} && d.seconds < math.MaxInt32 }

func (p *profile) describe(e *transport.Endpoint) {
	e.QoS = transport.QoS{BestEffort: p.reliability == bestEffort, TransientLocal: p.durability == transientLocal}
	switch {
	case e.Writer:
	case p.deadline.bounded():
		e.Demands = "deadline"
	case p.liveliness == manualByTopic || p.lease.bounded():
		e.Demands = "liveliness"
	}
}

// buffer is rmw_serialized_message_t.
type buffer struct {
	data             *byte
	length, capacity uintptr
	allocator        allocator
}

func (b *buffer) bytes() []byte { return unsafe.Slice(b.data, b.length) }

// gid is what tells one publisher from another. Humble's has eight more bytes, which are zero.
type gid [16]byte

// publisherID is rmw_gid_t.
type publisherID struct {
	_  uintptr // the middleware's name
	id gid
	_  [handleSize / 8]uint64
}

// messageInfo is rmw_message_info_t.
type messageInfo struct {
	_    [4]uint64 // two times and two sequence numbers
	from publisherID
}

// requestID is rmw_request_id_t, which only the library reads.
type requestID [16]uint64

// topicNames is rmw_names_and_types_t.
type topicNames struct {
	count uintptr
	names **byte
	_     [handleSize / 8]uint64
}

// endpointArray is rmw_topic_endpoint_info_array_t.
type endpointArray struct {
	count uintptr
	first unsafe.Pointer
}

// endpointHead is how rmw_topic_endpoint_info_t starts.
type endpointHead struct{ node, namespace, rosType *byte }

// endpointLayout is the rest of it, which gained a type hash and lost eight bytes of id in Iron.
type endpointLayout struct{ qos, size uintptr }

var (
	humbleEndpoint = endpointLayout{qos: 56, size: 144}
	ironEndpoint   = endpointLayout{qos: 80, size: 168}
)

// checkLayouts compares what the library fills in with what these structures expect there.
func (c *library) checkLayouts() error {
	usual := profile{history: keepLast, depth: 10, reliability: reliable, durability: volatile}
	for _, o := range []*endpointOptions{&c.publisherOptions, &c.subscriptionOptions, &c.serviceOptions, &c.clientOptions} {
		if o.qos != usual || o.allocator != c.allocator {
			return errors.New("its options are not laid out as in any release that this program knows")
		}
	}
	if c.endpoint = c.measureEndpoint(); c.endpoint != humbleEndpoint && c.endpoint != ironEndpoint {
		return fmt.Errorf("it describes an endpoint in %d bytes, with the QoS at %d, as no release does that this program knows", c.endpoint.size, c.endpoint.qos)
	}
	return nil
}

// measureEndpoint has the library clear one description and put a QoS into it, and sees where it wrote.
func (c *library) measureEndpoint() endpointLayout {
	const untouched, mark = 0xff, 0x55
	info := bytes.Repeat([]byte{untouched}, handleSize)
	clear(info[:unsafe.Sizeof(endpointHead{})]) // it frees these
	c.call(c.endpointFini, uintptr(unsafe.Pointer(&info[0])), uintptr(unsafe.Pointer(&c.allocator)))
	size := (bytes.LastIndexByte(info, 0) + 8) &^ 7
	c.call(c.setEndpointQoS, uintptr(unsafe.Pointer(&info[0])), uintptr(unsafe.Pointer(&endpointOptions{qos: profile{history: mark}})))
	return endpointLayout{qos: uintptr(bytes.IndexByte(info, mark)), size: uintptr(size)}
}
