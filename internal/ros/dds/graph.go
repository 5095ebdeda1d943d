package dds

import (
	"maps"
	"math"
	"slices"
	"strings"
	"unsafe"

	"github.com/gridshield/gridshield/internal/ros/transport"
)

// The handles of the topics on which DDS lists the endpoints that it has found.
const (
	builtinPublications  = 0x7fff0003
	builtinSubscriptions = 0x7fff0004
)

// discovered is dds_builtintopic_endpoint_t.
type discovered struct {
	key, participant guid
	_                uint64
	topic, typeName  unsafe.Pointer
	qos              uintptr
}

// graph follows the endpoints of other nodes.
type graph struct {
	writers, readers *loan // nil until first asked
	known            map[guid]transport.Endpoint
	list             []transport.Endpoint
	version          uint64
}

func (p *participant) Graph() ([]transport.Endpoint, uint64) {
	g := &p.graph
	if g.known == nil {
		g.known = map[guid]transport.Endpoint{}
		g.writers = &loan{c: p.c, reader: call(p.c.createReader, uintptr(p.handle), builtinPublications, 0, 0)}
		g.readers = &loan{c: p.c, reader: call(p.c.createReader, uintptr(p.handle), builtinSubscriptions, 0, 0)}
	}
	if p.readChanges(g.writers, true)+p.readChanges(g.readers, false) > 0 {
		g.list = slices.SortedFunc(maps.Values(g.known), transport.Compare)
		g.version++
	}
	return g.list, g.version
}

func (p *participant) readChanges(from *loan, writers bool) (changes int) {
	for from.next() {
		d := (*discovered)(from.sample)
		topic := cText(d.topic)
		switch {
		case from.info.instanceState != instanceAlive:
			delete(p.graph.known, d.key)
			changes++
		case from.info.valid && d.participant != p.guid && strings.HasPrefix(topic, topicPrefix+"/"):
			e := transport.Endpoint{
				Topic:  strings.Clone(topic[len(topicPrefix):]),
				Type:   rosType(strings.Clone(cText(d.typeName))),
				Writer: writers,
			}
			p.c.readPolicies(d.qos, &e)
			p.graph.known[d.key] = e
			changes++
		}
		from.release()
	}
	return changes
}

// readPolicies starts from the defaults of DDS, which a getter leaves alone
// when its policy is absent.
func (c *library) readPolicies(qos uintptr, e *transport.Endpoint) {
	q := struct {
		reliable, durability, liveliness int32
		deadline, lease                  int64
	}{reliable: int32(flag(e.Writer)), deadline: math.MaxInt64, lease: math.MaxInt64}
	call(c.getReliability, qos, uintptr(unsafe.Pointer(&q.reliable)), 0)
	call(c.getDurability, qos, uintptr(unsafe.Pointer(&q.durability)))
	call(c.getDeadline, qos, uintptr(unsafe.Pointer(&q.deadline)))
	call(c.getLiveliness, qos, uintptr(unsafe.Pointer(&q.liveliness)), uintptr(unsafe.Pointer(&q.lease)))
	e.QoS = transport.QoS{BestEffort: q.reliable == 0, TransientLocal: q.durability != 0}
	switch {
	case e.Writer:
	case q.deadline != math.MaxInt64:
		e.Demands = "deadline"
	case q.liveliness != 0 || q.lease != math.MaxInt64:
		e.Demands = "liveliness"
	}
}
