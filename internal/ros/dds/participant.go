package dds

import (
	"errors"
	"os"
	"reflect"
	"runtime"
	"slices"
	"time"
	"unsafe"

	"github.com/ebitengine/purego"

	"github.com/gridshield/gridshield/internal/ros/rosargs"
	"github.com/gridshield/gridshield/internal/ros/transport"
	"github.com/gridshield/gridshield/msgs"
)

// participant is one node's transport.
type participant struct {
	c         *library
	domain    int
	handle    entity
	guid      guid
	waitset   entity
	waiting   []*reader // attached to the waitset
	alarm     *transport.Alarm
	closed    bool
	graph     graph
	announcer *announcer // nil while the node does not announce itself
}

// Open joins the ROS graph that the ROS_* variables describe, as the node that
// args names. With ROS_LOCALHOST_ONLY=1 it sends only over loopback, and from
// Iron on uses no multicast. It reads the parameter gid_size.
func Open(args *rosargs.Args) (transport.Transport, error) {
	gidSize, err := GidSize(args)
	if err != nil {
		return nil, err
	}
	d, err := readDiscovery(os.Getenv, rosargs.Distro())
	if err != nil {
		return nil, err
	}
	c, err := loadLibrary()
	if err != nil {
		return nil, err
	}
	if err := c.joinDomain(d); err != nil {
		return nil, err
	}
	p := &participant{c: c, domain: d.domain}
	if err := p.start(args, gidSize); err != nil {
		_ = p.Close() // the first error is the one to report
		return nil, err
	}
	return p, nil
}

func (p *participant) start(args *rosargs.Args, gidSize int) error {
	qos := p.c.newQoS("enclave=" + args.Enclave + ";")
	defer call(p.c.deleteQoS, qos)
	p.handle = call(p.c.createParticipant, uintptr(p.domain), qos, 0)
	if err := p.handle.failure("create a participant"); err != nil {
		return err
	}
	p.guid = p.guidOf(p.handle)
	p.waitset = call(p.c.createWaitset, uintptr(p.handle))
	if err := p.waitset.failure("create a waitset"); err != nil {
		return err
	}
	p.alarm = transport.NewAlarm(func() { call(p.c.trigger, uintptr(p.waitset), 1) })
	if err := call(p.c.attach, uintptr(p.waitset), uintptr(p.waitset), 0).failure("prepare the waitset"); err != nil {
		return err
	}
	if gidSize == 0 {
		return nil
	}
	return p.startAnnouncing(args, gidSize)
}

type guid [16]byte

func (p *participant) guidOf(e entity) (id guid) {
	call(p.c.guid, uintptr(e), uintptr(unsafe.Pointer(&id)))
	return id
}

// descriptor is dds_topic_descriptor_t, without keys or type information.
type descriptor struct {
	size, align  uint32
	_, _         uint32 // flags, number of keys
	typeName     *byte
	_            uintptr // keys
	instructions uint32
	program      *uint32
	metadata     *byte
	_            [5]uintptr
}

// newEndpoint creates a reader or a writer. The library copies the descriptor.
func (p *participant) newEndpoint(create uintptr, topic string, kind msgs.Message, q transport.QoS) (entity, *layout, error) {
	if p.closed {
		return 0, nil, transport.ErrClosed
	}
	l, err := newLayout(reflect.TypeOf(kind).Elem(), create == p.c.createReader)
	if err != nil {
		return 0, nil, err
	}
	d := &descriptor{
		size: uint32(l.size), align: uint32(l.align), typeName: cString(ddsType(kind.ROSType())),
		instructions: l.instructions(), program: &l.program()[0], metadata: cString(""),
	}
	handle := call(p.c.createTopic, uintptr(p.handle), uintptr(unsafe.Pointer(d)), uintptr(unsafe.Pointer(cString(topic))), 0, 0)
	runtime.KeepAlive(d)
	if err := handle.failure("create the topic " + topic); err != nil {
		return 0, nil, err
	}
	userData := "typehash=" + typeHash(kind) + ";"
	if topic == discoveryTopic {
		userData = "typehash=" + discoveryHash + ";"
	}
	qos := p.c.newQoS(userData)
	defer call(p.c.deleteQoS, qos)
	p.c.setPolicies(qos, q)
	endpoint := call(create, uintptr(p.handle), uintptr(handle), qos, 0)
	return endpoint, l, endpoint.failure("open the topic " + topic)
}

func (c *library) newQoS(userData string) uintptr {
	qos, _, _ := purego.SyscallN(c.createQoS)
	if userData != "" {
		call(c.setUserData, qos, uintptr(unsafe.Pointer(cString(userData))), uintptr(len(userData)))
	}
	return qos
}

func (c *library) setPolicies(qos uintptr, q transport.QoS) {
	const (
		keepLast       = 0
		ownParticipant = 1
		unlimited      = ^uintptr(0)
		neverBlock     = 0 // a frozen reader must not hold up a stop
	)
	depth := uintptr(q.QueueDepth())
	call(c.setReliability, qos, flag(!q.BestEffort), neverBlock)
	call(c.setDurability, qos, flag(q.TransientLocal))
	call(c.setHistory, qos, keepLast, depth)
	call(c.setDurabilityService, qos, 0, keepLast, depth, unlimited, unlimited, unlimited)
	call(c.setAutoDispose, qos, 0)
	call(c.setIgnoreLocal, qos, ownParticipant)
}

func flag(set bool) uintptr {
	if set {
		return 1
	}
	return 0
}

func (p *participant) Subscribe(topic string, kind msgs.Message, qos transport.QoS) (transport.Subscription, error) {
	handle, l, err := p.newEndpoint(p.c.createReader, topicPrefix+topic, kind, qos)
	if err != nil {
		return nil, err
	}
	const anyState = 127
	condition := call(p.c.createReadCondition, uintptr(handle), anyState)
	if err := condition.failure("wait for " + topic); err != nil {
		return nil, err
	}
	r := &reader{loan: loan{c: p.c, reader: handle}, layout: l, kind: reflect.TypeOf(kind), condition: condition}
	return r, p.announcer.addReader(p.guidOf(handle))
}

func (p *participant) Advertise(topic string, kind msgs.Message, qos transport.QoS) (transport.Publisher, error) {
	w, err := p.newWriter(topicPrefix+topic, kind, qos)
	if err != nil {
		return nil, err
	}
	return w, p.announcer.addWriter(p.guidOf(w.handle))
}

func (p *participant) newWriter(topic string, kind msgs.Message, qos transport.QoS) (*writer, error) {
	handle, l, err := p.newEndpoint(p.c.createWriter, topic, kind, qos)
	if err != nil {
		return nil, err
	}
	return &writer{c: p.c, handle: handle, layout: l, kind: reflect.TypeOf(kind), action: "write to " + topic}, nil
}

func (p *participant) Wait(timeout time.Duration, on ...transport.Subscription) {
	if !slices.EqualFunc(p.waiting, on, func(r *reader, s transport.Subscription) bool { return r == s }) {
		for _, r := range p.waiting {
			call(p.c.detach, uintptr(p.waitset), uintptr(r.condition))
		}
		p.waiting = p.waiting[:0]
		for _, s := range on {
			p.waiting = append(p.waiting, s.(*reader))
			call(p.c.attach, uintptr(p.waitset), uintptr(s.(*reader).condition), 0)
		}
	}
	if len(on) == 0 || timeout <= 0 {
		time.Sleep(timeout)
		return
	}
	p.block(timeout, timeout+transport.LateAlarm)
}

func (p *participant) block(timeout, alarm time.Duration) {
	if p.alarm.Guard(alarm, func() { call(p.c.wait, uintptr(p.waitset), 0, 0, uintptr(timeout)) }) {
		call(p.c.trigger, uintptr(p.waitset), 0)
	}
}

// Close waits up to a second, which is the library's default, for readers to
// acknowledge reliable messages.
func (p *participant) Close() error {
	if p.closed {
		return nil
	}
	p.closed = true
	defer p.c.leaveDomain(p.domain)
	if p.handle <= 0 {
		return nil
	}
	return errors.Join(p.announcer.leave(), call(p.c.remove, uintptr(p.handle)).failure("leave the graph"))
}
