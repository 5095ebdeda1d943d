package rcl

import (
	"runtime"
	"slices"
	"sync"
	"time"
	"unsafe"

	"github.com/ebitengine/purego"

	"github.com/gridshield/gridshield/internal/ros/rosargs"
	"github.com/gridshield/gridshield/internal/ros/transport"
)

// node is one node's transport.
type node struct {
	c               *library
	context, handle unsafe.Pointer
	undo            []func() // for all that was set up, in that order
	closed          bool

	waits      *waitSet
	alarm      *transport.Alarm
	publishers []*publisher
	graph      graph
	replies    chan reply

	closing chan struct{}
	helpers sync.WaitGroup // the goroutines that follow the graph and send replies
}

// Open joins the ROS graph as the node that args names. All else that decides
// where its messages go is the library's own reading of the environment.
func Open(args *rosargs.Args) (transport.Transport, error) {
	c, err := loadLibrary()
	if err != nil {
		return nil, err
	}
	n := &node{c: c, closing: make(chan struct{}), replies: make(chan reply, transport.ServiceDepth)}
	if err := n.start(args); err != nil {
		n.takeDown()
		return nil, err
	}
	return n, nil
}

func (n *node) start(args *rosargs.Args) (err error) {
	c := n.c
	if err := n.openContext(args.Enclave); err != nil {
		return err
	}
	n.handle = n.allocate()
	if err := c.try("create the node "+args.FullName(), c.nodeInit, uintptr(n.handle), uintptr(cString(args.Name)),
		uintptr(cString(args.Namespace)), uintptr(n.context), uintptr(unsafe.Pointer(&c.nodeOptions))); err != nil {
		return err
	}
	n.atClose(c.nodeFini, n.handle, nil)
	if n.waits, err = n.newWaitSet(); err != nil {
		return err
	}
	n.alarm = transport.NewAlarm(n.waits.wake)
	if err := n.followGraph(); err != nil {
		return err
	}
	n.helpers.Go(n.sendReplies)
	return nil
}

// openContext gives the library no argument but the enclave, since every name that it gets is remapped already.
func (n *node) openContext(enclave string) error {
	c, options := n.c, n.allocate()
	if err := c.explain("start", func() code { return c.initOptionsInit(options, c.allocator) }); err != nil {
		return err
	}
	n.atClose(c.initOptionsFini, options, nil)
	n.context = n.allocate()
	argv := []unsafe.Pointer{cString("--ros-args"), cString("--enclave"), cString(enclave)}
	err := c.try("start", c.init, uintptr(len(argv)), uintptr(unsafe.Pointer(&argv[0])), uintptr(options), uintptr(n.context))
	if runtime.KeepAlive(argv); err != nil {
		return err
	}
	n.atClose(c.contextFini, n.context, nil)
	n.atClose(c.shutdown, n.context, nil)
	return nil
}

// allocate returns zeroed memory for a handle. It is C's, since the library keeps pointers to it.
func (n *node) allocate() unsafe.Pointer {
	handle := n.c.calloc(1, handleSize)
	n.undo = append(n.undo, func() { purego.SyscallN(n.c.free, uintptr(handle)) })
	return handle
}

// atClose notes the function that ends a handle. The owner is nil if that takes none.
func (n *node) atClose(fini uintptr, handle, owner unsafe.Pointer) {
	n.undo = append(n.undo, func() { n.c.call(fini, uintptr(handle), uintptr(owner)) })
}

// newEndpoint creates a publisher, a subscription, a service or a client. Their functions all take the same arguments.
func (n *node) newEndpoint(init, fini uintptr, form, rosType, name string, o *endpointOptions) (unsafe.Pointer, error) {
	if n.closed {
		return nil, transport.ErrClosed
	}
	support, err := typeSupport(form, rosType)
	if err != nil {
		return nil, err
	}
	handle := n.allocate()
	if err := n.c.try("open "+name, init, uintptr(handle), uintptr(n.handle), support, uintptr(cString(name)), uintptr(unsafe.Pointer(o))); err != nil {
		return nil, err
	}
	n.atClose(fini, handle, n.handle)
	return handle, nil
}

func (n *node) Wait(timeout time.Duration, on ...transport.Subscription) {
	if len(on) == 0 || timeout <= 0 || n.closed {
		time.Sleep(timeout)
		return
	}
	n.block(timeout, timeout+transport.LateAlarm, on)
}

func (n *node) block(timeout, alarm time.Duration, on []transport.Subscription) {
	failed := false
	if n.alarm.Guard(alarm, func() { failed = !n.waits.wait(timeout, nil, on) }) {
		n.waits.wait(0, nil, on) // or an alarm that came just too late would end the next wait
	} else if failed {
		time.Sleep(min(timeout, transport.LateAlarm)) // the caller polls, and must not spin
	}
}

// linger is how long Close waits for readers to acknowledge reliable messages.
const linger = time.Second

func (n *node) Close() error {
	if n.closed {
		return nil
	}
	n.closed = true
	deadline := time.Now().Add(linger)
	for _, p := range n.publishers {
		if left := time.Until(deadline); left > 0 && !p.own.QoS.BestEffort {
			n.c.call(n.c.awaitAcks, uintptr(p.handle), uintptr(left))
		}
	}
	n.takeDown()
	return nil
}

func (n *node) takeDown() {
	close(n.closing)
	if n.graph.waits != nil {
		n.graph.waits.wake()
	}
	n.helpers.Wait()
	for _, undo := range slices.Backward(n.undo) {
		undo()
	}
}

// waitSet lets one goroutine wait, and any other wake it.
type waitSet struct {
	c             *library
	handle, guard unsafe.Pointer
	room          int // for subscriptions
}

// waitGuards is a wait set's own guard condition, and one more.
const waitGuards = 2

func (n *node) newWaitSet() (*waitSet, error) {
	c, w := n.c, &waitSet{c: n.c, handle: n.allocate(), guard: n.allocate()}
	if err := c.explain("create a guard condition", func() code { return c.guardInit(w.guard, n.context, c.allocator) }); err != nil {
		return nil, err
	}
	n.atClose(c.guardFini, w.guard, nil)
	if err := c.explain("create a wait set", func() code { return c.waitSetInit(w.handle, 0, waitGuards, 0, 0, 0, 0, n.context, c.allocator) }); err != nil {
		return nil, err
	}
	n.atClose(c.waitSetFini, w.handle, nil)
	return w, nil
}

func (w *waitSet) wake() { w.c.call(w.c.trigger, uintptr(w.guard)) }

// wait also ends when another guard condition, which may be nil, is triggered. It reports false if it could not wait.
func (w *waitSet) wait(timeout time.Duration, other unsafe.Pointer, on []transport.Subscription) bool {
	c, set := w.c, uintptr(w.handle)
	if len(on) > w.room && c.call(c.waitSetResize, set, uintptr(len(on)), waitGuards, 0, 0, 0, 0) == codeOK {
		w.room = len(on)
	}
	c.call(c.waitSetClear, set)
	c.call(c.addGuard, set, uintptr(w.guard), 0)
	if other != nil {
		c.call(c.addGuard, set, uintptr(other), 0)
	}
	for _, s := range on {
		c.call(c.addSubscription, set, uintptr(s.(*subscription).handle), 0)
	}
	result := c.call(c.wait, set, uintptr(timeout))
	return result == codeOK || result == codeTimeout
}
