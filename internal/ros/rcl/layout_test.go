package rcl

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"unsafe"

	"github.com/gridshield/gridshield/internal/testing/testenv"
)

// It needs only the headers, so AMENT_PREFIX_PATH may name a release that is not built.
func TestLayoutsAreThoseOfTheHeaders(t *testing.T) {
	if !Sourced() {
		t.Skip("ROS 2 is not sourced")
	}
	var source strings.Builder
	source.WriteString("#include <stddef.h>\n#include <rcl/rcl.h>\n#include <rcl/graph.h>\n#include <rcutils/error_handling.h>\n")
	assert := func(format string, args ...any) {
		fmt.Fprintf(&source, "_Static_assert(%s, %[1]q);\n", fmt.Sprintf(format, args...))
	}
	at := func(cType, field string, offset uintptr) { assert("offsetof(%s, %s) == %d", cType, field, offset) }
	var (
		p profile
		b buffer
		o endpointOptions
		m messageInfo
	)
	for cType, size := range map[string]uintptr{
		"rcutils_allocator_t": unsafe.Sizeof(allocator{}), "rcutils_error_string_t": unsafe.Sizeof(errorString{}), "rmw_qos_profile_t": unsafe.Sizeof(p),
		"rmw_serialized_message_t": unsafe.Sizeof(b), "rmw_topic_endpoint_info_array_t": unsafe.Sizeof(endpointArray{}), "rcl_ret_t": unsafe.Sizeof(codeOK),
	} {
		assert("sizeof(%s) == %d", cType, size)
	}
	for _, kind := range []string{"publisher", "subscription", "service", "client"} {
		at("rcl_"+kind+"_options_t", "qos", unsafe.Offsetof(o.qos))
		at("rcl_"+kind+"_options_t", "allocator", unsafe.Offsetof(o.allocator))
	}
	for _, cType := range strings.Fields(`rcl_publisher_options rcl_subscription_options rcl_service_options rcl_client_options rcl_node_options
		rcl_init_options rcl_context rcl_node rcl_publisher rcl_subscription rcl_service rcl_client rcl_guard_condition rcl_wait_set
		rmw_gid rmw_message_info rmw_names_and_types rmw_topic_endpoint_info`) {
		assert("sizeof(%s_t) <= %d", cType, handleSize)
	}
	assert("sizeof(rmw_request_id_t) <= %d", unsafe.Sizeof(requestID{}))
	assert("sizeof(rcl_guard_condition_options_t) == sizeof(rcutils_allocator_t)")
	assert("RMW_GID_STORAGE_SIZE >= %d", len(gid{}))
	for field, offset := range map[string]uintptr{
		"history": unsafe.Offsetof(p.history), "depth": unsafe.Offsetof(p.depth), "reliability": unsafe.Offsetof(p.reliability),
		"durability": unsafe.Offsetof(p.durability), "deadline": unsafe.Offsetof(p.deadline), "liveliness": unsafe.Offsetof(p.liveliness),
		"liveliness_lease_duration": unsafe.Offsetof(p.lease), "avoid_ros_namespace_conventions": unsafe.Offsetof(p.bareName),
	} {
		at("rmw_qos_profile_t", field, offset)
	}
	at("rmw_serialized_message_t", "buffer_length", unsafe.Offsetof(b.length))
	at("rmw_serialized_message_t", "buffer_capacity", unsafe.Offsetof(b.capacity))
	at("rmw_serialized_message_t", "allocator", unsafe.Offsetof(b.allocator))
	at("rmw_gid_t", "data", unsafe.Offsetof(m.from.id))
	at("rmw_message_info_t", "publisher_gid", unsafe.Offsetof(m.from))
	at("rmw_names_and_types_t", "names.size", unsafe.Offsetof(topicNames{}.count))
	at("rmw_names_and_types_t", "names.data", unsafe.Offsetof(topicNames{}.names))
	at("rmw_topic_endpoint_info_array_t", "info_array", unsafe.Offsetof(endpointArray{}.first))
	at("rmw_topic_endpoint_info_t", "topic_type", unsafe.Offsetof(endpointHead{}.rosType))
	assert("RMW_GID_STORAGE_SIZE == 24 ? %[1]s == %[3]d && %[2]s == %[4]d : %[1]s == %[5]d && %[2]s == %[6]d",
		"offsetof(rmw_topic_endpoint_info_t, qos_profile)", "sizeof(rmw_topic_endpoint_info_t)", humbleEndpoint.qos, humbleEndpoint.size, ironEndpoint.qos, ironEndpoint.size)
	for name, value := range map[string]int{
		"HISTORY_KEEP_LAST": keepLast, "RELIABILITY_RELIABLE": reliable, "RELIABILITY_BEST_EFFORT": bestEffort,
		"DURABILITY_TRANSIENT_LOCAL": transientLocal, "DURABILITY_VOLATILE": volatile, "LIVELINESS_MANUAL_BY_TOPIC": manualByTopic,
	} {
		assert("RMW_QOS_POLICY_%s == %d", name, value)
	}
	assert("RCL_RET_OK == %d && RCL_RET_TIMEOUT == %d", codeOK, codeTimeout)

	flags := []string{"-fsyntax-only", "-x", "c", "-"}
	for _, prefix := range filepath.SplitList(os.Getenv("AMENT_PREFIX_PATH")) {
		dirs, _ := filepath.Glob(filepath.Join(prefix, "include", "*"))
		for _, dir := range append(dirs, filepath.Join(prefix, "include")) {
			flags = append(flags, "-idirafter", dir)
		}
	}
	compile := exec.Command(testenv.Tool(t, "cc"), flags...)
	compile.Stdin = strings.NewReader(source.String())
	if out, err := compile.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
}
