package rcl

import (
	"fmt"
	"strings"
	"unsafe"

	"github.com/ebitengine/purego"

	"github.com/gridshield/gridshield/internal/ros/cdr"
	"github.com/gridshield/gridshield/internal/ros/transport"
	"github.com/gridshield/gridshield/msgs"
)

// generated finds a function that ROS generated for a type such as "std_msgs/msg/Bool".
// The format has a place for the type's name in C.
func generated(rosType, generator, format string) (uintptr, error) {
	pkg, _, _ := strings.Cut(rosType, "/")
	var address uintptr
	handle, err := purego.Dlopen("lib"+pkg+"__"+generator+".so", dlopenFlags)
	if err == nil {
		address, err = purego.Dlsym(handle, fmt.Sprintf(format, strings.ReplaceAll(rosType, "/", "__")))
	}
	if err != nil {
		return 0, fmt.Errorf("%w: the sourced ROS 2 has no %s; install ros-$ROS_DISTRO-%s", transport.ErrNoType, rosType, strings.ReplaceAll(pkg, "_", "-"))
	}
	return address, nil
}

// typeSupport returns the library's handle of a type. The form is "message" or "service".
func typeSupport(form, rosType string) (uintptr, error) {
	get, err := generated(rosType, "rosidl_typesupport_c", "rosidl_typesupport_c__get_"+form+"_type_support_handle__%s")
	if err != nil {
		return 0, err
	}
	support, _, _ := purego.SyscallN(get)
	return support, nil
}

// HasType returns nil if a type of message is installed, and else an error that wraps transport.ErrNoType.
func HasType(rosType string) error {
	_, err := typeSupport("message", rosType)
	return err
}

// structType converts between Go and the C structs that services take, by way of CDR.
type structType struct {
	c                        *library
	name                     string
	support, create, destroy uintptr
}

func (c *library) structTypeOf(kind msgs.Message) (t *structType, err error) {
	const generator = "rosidl_generator_c"
	t = &structType{c: c, name: kind.ROSType()}
	if t.support, err = typeSupport("message", t.name); err != nil {
		return nil, err
	}
	if t.create, err = generated(t.name, generator, "%s__create"); err != nil {
		return nil, err
	}
	t.destroy, err = generated(t.name, generator, "%s__destroy")
	return t, err
}

func (t *structType) new() uintptr {
	value, _, _ := purego.SyscallN(t.create)
	return value
}

func (t *structType) free(value uintptr) { purego.SyscallN(t.destroy, value) }

func (t *structType) encode(m msgs.Message) ([]byte, error) {
	if m.ROSType() != t.name {
		return nil, fmt.Errorf("a %s is not a %s", m.ROSType(), t.name)
	}
	return cdr.Append(nil, m)
}

// lend calls use with the C form of an encoded message.
func (t *structType) lend(data []byte, use func(value uintptr) error) error {
	value := t.new()
	defer t.free(value)
	if err := t.c.try("read a "+t.name, t.c.deserialize, uintptr(unsafe.Pointer(t.c.view(data))), t.support, value); err != nil {
		return err
	}
	return use(value)
}

// read copies a C struct into a Go one.
func (t *structType) read(value uintptr, into msgs.Message) bool {
	b := &buffer{allocator: t.c.allocator}
	defer t.c.release(b)
	return t.c.call(t.c.serialize, value, t.support, uintptr(unsafe.Pointer(b))) == codeOK && cdr.Decode(b.bytes(), into) == nil
}

// view returns Go's bytes as a buffer that the library may only read.
func (c *library) view(data []byte) *buffer {
	return &buffer{data: &data[0], length: uintptr(len(data)), capacity: uintptr(len(data)), allocator: c.allocator}
}

// release frees what the library has put into a buffer.
func (c *library) release(b *buffer) { c.call(c.bufferFini, uintptr(unsafe.Pointer(b))) }
