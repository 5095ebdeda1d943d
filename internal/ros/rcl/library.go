// Package rcl connects a node to a ROS 2 graph through the librcl of a sourced
// installation, and so through whichever middleware that selects.
//
// The library is loaded at run time, so the program builds without cgo and
// without ROS. Messages cross as CDR, options are the library's own defaults,
// and it never calls back into Go. The few structures that must be looked into
// are in layout.go, and are compared with the library's before any is used.
package rcl

import (
	"errors"
	"fmt"
	"os"
	"runtime"
	"strings"
	"sync"
	"unsafe"

	"github.com/ebitengine/purego"
	"golang.org/x/sys/unix"
)

// ErrNoLibrary is wrapped by the error of Available and Open when librcl cannot be used.
var ErrNoLibrary = errors.New("cannot use ROS 2's librcl")

// code is rcl_ret_t.
type code int32

const (
	codeOK      code = 0
	codeTimeout code = 2
)

// library holds the C functions. Those that pass a structure by value need a Go signature.
type library struct {
	free, initOptionsFini, init, shutdown, contextFini, nodeInit, nodeFini, resetError,
	publisherInit, publisherFini, publish, countReaders, awaitAcks, publisherGid,
	subscriptionInit, subscriptionFini, take, bufferFini, serialize, deserialize,
	serviceInit, serviceFini, takeRequest, sendResponse,
	clientInit, clientFini, serverIsThere, sendRequest, takeResponse,
	guardFini, trigger, waitSetFini, waitSetResize, waitSetClear, addSubscription, addGuard, wait,
	topics, topicsFini, writersOf, readersOf, endpointsFini, endpointFini, setEndpointQoS uintptr

	calloc          func(count, size uintptr) unsafe.Pointer
	errorText       func() errorString
	middleware      func() string
	initOptionsInit func(options unsafe.Pointer, a allocator) code
	guardInit       func(guard, context unsafe.Pointer, a allocator) code
	waitSetInit     func(set unsafe.Pointer, subscriptions, guards, timers, clients, services, events uintptr, context unsafe.Pointer, a allocator) code
	graphGuard      func(node unsafe.Pointer) unsafe.Pointer
	rmwPublisher    func(publisher unsafe.Pointer) unsafe.Pointer

	// The library's defaults.
	allocator                                                            allocator
	nodeOptions                                                          options
	publisherOptions, subscriptionOptions, serviceOptions, clientOptions endpointOptions

	endpoint endpointLayout
}

const dlopenFlags = purego.RTLD_NOW | purego.RTLD_LOCAL

var loadLibrary = sync.OnceValues(func() (*library, error) {
	c, err := openLibrary()
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrNoLibrary, err)
	}
	return c, nil
})

func openLibrary() (*library, error) {
	if unsafe.Sizeof(uintptr(0)) != 8 {
		return nil, errors.New("only 64-bit systems are supported")
	}
	if !Sourced() {
		return nil, errors.New("ROS 2 is not sourced")
	}
	// librcl ends the process as it is loaded, if the middleware that is asked for is missing.
	if rmw := os.Getenv("RMW_IMPLEMENTATION"); rmw != "" {
		if _, err := purego.Dlopen("lib"+rmw+".so", dlopenFlags); err != nil {
			return nil, fmt.Errorf("RMW_IMPLEMENTATION is %s, which cannot be loaded (%w)", rmw, err)
		}
	}
	handle, err := purego.Dlopen("librcl.so", dlopenFlags)
	if err != nil {
		return nil, err
	}
	c := &library{}
	if err := c.bind(handle); err != nil {
		return nil, err
	}
	return c, c.checkLayouts()
}

// Sourced reports whether the environment is that of a ROS 2 installation.
func Sourced() bool { return os.Getenv("AMENT_PREFIX_PATH") != "" }

// Available returns nil if the library can be loaded and has the layouts that this package knows. It opens no socket.
func Available() error {
	_, err := loadLibrary()
	return err
}

// Middleware names the one that the library uses, such as "rmw_fastrtps_cpp". It is "" unless the library is Available.
func Middleware() string {
	c, err := loadLibrary()
	if err != nil {
		return ""
	}
	return c.middleware()
}

func (c *library) bind(handle uintptr) error {
	for name, target := range c.symbols() {
		address, err := purego.Dlsym(handle, name)
		if err != nil {
			return fmt.Errorf("it lacks %s; Humble or later is needed", name)
		}
		switch target := target.(type) {
		case *uintptr:
			*target = address
		case *allocator:
			*target = result[allocator](address)
		case *options:
			*target = result[options](address)
		case *endpointOptions:
			*target = result[endpointOptions](address)
		default:
			purego.RegisterFunc(target, address)
		}
	}
	return nil
}

// result calls a C function that takes nothing.
func result[T any](address uintptr) T {
	var function func() T
	purego.RegisterFunc(&function, address)
	return function()
}

// symbols says where each C function goes: its address, a Go function, or its result.
// Those of rmw, rcutils and the C library are found through librcl, which links them.
func (c *library) symbols() map[string]any {
	return map[string]any{
		"calloc": &c.calloc, "free": &c.free, "rmw_get_implementation_identifier": &c.middleware,
		"rcutils_get_default_allocator": &c.allocator, "rcutils_uint8_array_fini": &c.bufferFini,
		"rcutils_get_error_string": &c.errorText, "rcutils_reset_error": &c.resetError,
		"rmw_serialize": &c.serialize, "rmw_deserialize": &c.deserialize,

		"rcl_init_options_init": &c.initOptionsInit, "rcl_init_options_fini": &c.initOptionsFini,
		"rcl_init": &c.init, "rcl_shutdown": &c.shutdown, "rcl_context_fini": &c.contextFini,
		"rcl_node_get_default_options": &c.nodeOptions, "rcl_node_init": &c.nodeInit, "rcl_node_fini": &c.nodeFini,

		"rcl_publisher_get_default_options": &c.publisherOptions, "rcl_publisher_init": &c.publisherInit, "rcl_publisher_fini": &c.publisherFini,
		"rcl_publish_serialized_message": &c.publish, "rcl_publisher_get_subscription_count": &c.countReaders,
		"rcl_publisher_wait_for_all_acked": &c.awaitAcks, "rcl_publisher_get_rmw_handle": &c.rmwPublisher, "rmw_get_gid_for_publisher": &c.publisherGid,

		"rcl_subscription_get_default_options": &c.subscriptionOptions, "rcl_subscription_init": &c.subscriptionInit,
		"rcl_subscription_fini": &c.subscriptionFini, "rcl_take_serialized_message": &c.take,

		"rcl_service_get_default_options": &c.serviceOptions, "rcl_service_init": &c.serviceInit, "rcl_service_fini": &c.serviceFini,
		"rcl_take_request": &c.takeRequest, "rcl_send_response": &c.sendResponse,

		"rcl_client_get_default_options": &c.clientOptions, "rcl_client_init": &c.clientInit, "rcl_client_fini": &c.clientFini,
		"rcl_service_server_is_available": &c.serverIsThere, "rcl_send_request": &c.sendRequest, "rcl_take_response": &c.takeResponse,

		"rcl_guard_condition_init": &c.guardInit, "rcl_guard_condition_fini": &c.guardFini, "rcl_trigger_guard_condition": &c.trigger,
		"rcl_wait_set_init": &c.waitSetInit, "rcl_wait_set_fini": &c.waitSetFini, "rcl_wait_set_resize": &c.waitSetResize,
		"rcl_wait_set_clear": &c.waitSetClear, "rcl_wait_set_add_subscription": &c.addSubscription,
		"rcl_wait_set_add_guard_condition": &c.addGuard, "rcl_wait": &c.wait,

		"rcl_node_get_graph_guard_condition": &c.graphGuard, "rcl_get_topic_names_and_types": &c.topics, "rcl_names_and_types_fini": &c.topicsFini,
		"rcl_get_publishers_info_by_topic": &c.writersOf, "rcl_get_subscriptions_info_by_topic": &c.readersOf,
		"rmw_topic_endpoint_info_array_fini": &c.endpointsFini, "rmw_topic_endpoint_info_fini": &c.endpointFini,
		"rmw_topic_endpoint_info_set_qos_profile": &c.setEndpointQoS,
	}
}

// call runs a C function that returns a code, and forgets the text of any error.
// A Go pointer must be converted to uintptr in the argument list itself, which
// keeps its target alive and in place for the call.
//
//go:uintptrescapes
func (c *library) call(function uintptr, args ...uintptr) code {
	runtime.LockOSThread() // the text is the thread's, and the library complains of one that is overwritten
	defer runtime.UnlockOSThread()
	result, _, _ := purego.SyscallN(function, args...)
	if code(result) != codeOK {
		purego.SyscallN(c.resetError)
	}
	return code(result)
}

// try is call for a function whose failure must be explained.
//
//go:uintptrescapes
func (c *library) try(action string, function uintptr, args ...uintptr) error {
	return c.explain(action, func() code {
		result, _, _ := purego.SyscallN(function, args...)
		return code(result)
	})
}

func (c *library) explain(action string, work func() code) error {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	result := work()
	if result == codeOK {
		return nil
	}
	text := c.errorText()
	purego.SyscallN(c.resetError)
	cause, _, _ := strings.Cut(unix.ByteSliceToString(text.bytes[:]), ", at ") // the place in ROS's sources
	return fmt.Errorf("ROS 2 cannot %s: %s (code %d)", action, cause, result)
}

// cString returns text as C reads it.
func cString(text string) unsafe.Pointer { return unsafe.Pointer(&append([]byte(text), 0)[0]) }
