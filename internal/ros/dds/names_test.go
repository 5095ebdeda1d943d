package dds

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"unsafe"

	"github.com/gridshield/gridshield/msgs"
)

// A hash covers every field's name, type and place, so these, which ROS 2 Jazzy
// generates, also check the structs against the .msg files.
func TestTypeHashes(t *testing.T) {
	for want, kind := range map[string]msgs.Message{
		"9c45bf16fe0983d80e3cfe750d6835843d265a9a6c46bd2e609fcddde6fb8d2a": &msgs.Twist{},
		"3cc97dc7fb7502f8714462c526d369e35b603cfc34d946e3f2eda2766dfec6e0": &msgs.Odometry{},
		"64c191398013af96509d518dac71d5164f9382553fce5c1f8cca5be7924bd828": &msgs.LaserScan{},
		"5a8a36efb05fb25070fa0fb3810290c0e6cd4862b54a8fb975a1ee8dc55a333e": &msgs.DiagnosticArray{},
		"1957a5bb3cee5da65c4e52e52b65a93df227efce4c20f8458b36e73066ca334b": &msgs.Path{},
		"692f7a66e93a3c83e71765d033b60349ba68023a8c689a79e48078bcb5c58564": &msgs.Clock{},
		"e369d0f05a23ae52508854b66f6aa0437f3449d652e8cbf22d5abe85d020f087": &msgs.TFMessage{},
		"e28ce254ca8abc06abf92773b74602cdbf116ed34fbaf294fb9f81da9f318eac": &msgs.Log{},
		"8d348150c12913a31ee0ec170fbf25089e4745d17035792a1ba94d6f0bc0cfc7": &msgs.OccupancyGrid{},
		"af0cc36d190e104d546d168d6b39df04fa4b4ccecf59cb4c9ed328d3d5004aa0": &msgs.PoseArray{},
		"5f0fcd4f81d5d06ad9b4c4c63e3ea51b82d6ae4d0558f1d475229b1121db6f64": &msgs.TwistStamped{},
		"26432f9803e43727d3c8f668d1fdb3c630f548af631e2f4e31382371bfea3b6e": &msgs.PoseWithCovarianceStamped{},
		"86cb8800b6fb05b5eff1abd7a56f62a5641d3ae9a1c29e78e67e704f1d067dcf": &msgs.MarkerArray{},
		"b42b62562e93cbfe9d42b82fe5994dfa3d63d7d5c90a317981703f7388adff3a": &msgs.Range{},
		"9198cabf7da3796ae6fe19c4cb3bdd3525492988c70522628af5daa124bae2b5": &msgs.PointCloud2{},
		"feb91e995ff9ebd09c0cb3d2aed18b11077585839fb5db80193b62d74528f6c9": &msgs.Bool{},
	} {
		if got := typeHash(kind); got != "RIHS01_"+want {
			t.Errorf("%s: %s", kind.ROSType(), got)
		}
	}
}

func TestTypeNames(t *testing.T) {
	const ros, dds = "geometry_msgs/msg/Twist", "geometry_msgs::msg::dds_::Twist_"
	if ddsType(ros) != dds || rosType(dds) != ros || rosType("Bare") != "Bare" {
		t.Error(ddsType(ros), rosType(dds))
	}
}

func TestCStructSizes(t *testing.T) {
	got := [...]uintptr{unsafe.Sizeof(descriptor{}), unsafe.Sizeof(sequence{}), unsafe.Sizeof(sampleInfo{}), unsafe.Sizeof(discovered{})}
	if got != [...]uintptr{96, 24, 64, 64} {
		t.Error(got)
	}
}

// This test only reads the configuration: none of it is given to the library.
func TestDiscoveryVariables(t *testing.T) {
	for _, c := range []struct{ env, has, lacks string }{
		{"", "<Domain></Domain>", "Peer"},
		{"ROS_LOCALHOST_ONLY=1 ROS_STATIC_PEERS=robot ROS_AUTOMATIC_DISCOVERY_RANGE=SUBNET", `"127.0.0.1"/></Interfaces><AllowMulticast>false`, "robot"},
		{"ROS_LOCALHOST_ONLY=1 ROS_DISTRO=jazzy", "<AllowMulticast>false", "robot"},
		{"ROS_LOCALHOST_ONLY=1 ROS_DISTRO=humble", `<NetworkInterface address="127.0.0.1"/>`, "Multicast"},
		{"ROS_LOCALHOST_ONLY=1 ROS_DISTRO=humble", `<SPDPInterval>1s</SPDPInterval><Peers><Peer address="127.0.0.1"/>`, "Multicast"},
		{"ROS_STATIC_PEERS=a", "<Peers>", "SPDPInterval"},
		{"ROS_LOCALHOST_ONLY=0", "<Domain></Domain>", "127"},
		{"ROS_STATIC_PEERS=a;b\"", `<Peer address="a"/><Peer address="b&#34;"/>`, "Multicast"},
		{"ROS_AUTOMATIC_DISCOVERY_RANGE=LOCALHOST ROS_STATIC_PEERS=a", `<Peer address="a"/><Peer address="localhost"/>`, "Interfaces"},
		{"ROS_AUTOMATIC_DISCOVERY_RANGE=typo", "<AllowMulticast>false", "Tag"},
		{"ROS_AUTOMATIC_DISCOVERY_RANGE=OFF ROS_STATIC_PEERS=a", "<Tag>", "Peer"},
		{"ROS_AUTOMATIC_DISCOVERY_RANGE=SYSTEM_DEFAULT ROS_STATIC_PEERS=a CYCLONEDDS_URI=my.xml", "</CycloneDDS>,my.xml", "Peer"},
	} {
		d, err := readDiscovery(environment(c.env), environment(c.env)("ROS_DISTRO"))
		if err != nil || !strings.Contains(d.config, c.has) || strings.Contains(d.config, c.lacks) {
			t.Errorf("%s: %s, %v", c.env, d.config, err)
		}
	}
	for text, want := range map[string]int{"": 0, "42": 42, "010": 8, "0x10": 16, "232": 232, "233": -1, "-1": -1, "seven": -1} {
		if d, err := readDiscovery(environment("ROS_DOMAIN_ID="+text), ""); (err != nil) != (want < 0) || err == nil && d.domain != want {
			t.Errorf("domain %q: %d, %v", text, d.domain, err)
		}
	}
}

func TestBarriers(t *testing.T) {
	file := func(text string) string {
		path := filepath.Join(t.TempDir(), "settings")
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		return path
	}
	const client = "<discoveryProtocol> SUPER_CLIENT </discoveryProtocol>"
	for _, c := range []struct{ env, want string }{
		{"", ""},
		{"RMW_IMPLEMENTATION=rmw_zenoh_cpp", "Zenoh"},
		{"ROS_DISCOVERY_SERVER=127.0.0.1:11811", "Discovery Server"},
		{"ROS_DISCOVERY_SERVER=127.0.0.1:11811 RMW_IMPLEMENTATION=rmw_fastrtps_dynamic_cpp", "Discovery Server"},
		{"ROS_DISCOVERY_SERVER=127.0.0.1:11811 RMW_IMPLEMENTATION=rmw_cyclonedds_cpp", ""},
		{"ROS2_EASY_MODE=127.0.0.1", "Discovery Server"},
		{"FASTRTPS_DEFAULT_PROFILES_FILE=" + file(client), "Discovery Server"},
		{"FASTDDS_DEFAULT_PROFILES_FILE=" + file("<!--\n"+client+"--><discoveryProtocol>SIMPLE</discoveryProtocol>"), ""},
		{"FASTDDS_DEFAULT_PROFILES_FILE=" + t.TempDir(), ""},
		{"FASTDDS_ENVIRONMENT_FILE=" + file(`{"ROS_DISCOVERY_SERVER": "localhost:11811"}`), "Discovery Server"},
		{"FASTDDS_ENVIRONMENT_FILE=" + file(`{"ROS_DISCOVERY_SERVER": ""}`), ""},
		{"FASTDDS_BUILTIN_TRANSPORTS=LARGE_DATA?max_msg_size=1MB", "no data over UDP"},
		{"FASTDDS_BUILTIN_TRANSPORTS=UDPv4", ""},
		{"ROS_SECURITY_ENABLE=true", "keystore"},
		{"ROS_LOCALHOST_ONLY=1 ROS_DISTRO=jazzy", ""},
		{"ROS_LOCALHOST_ONLY=1 ROS_DISTRO=kilted", "kilted ignore it"},
		{"ROS_LOCALHOST_ONLY=1 ROS_DISTRO=kilted ROS_AUTOMATIC_DISCOVERY_RANGE=LOCALHOST", ""},
	} {
		getenv := environment(c.env)
		if got := strings.Join(barriers(getenv, getenv("ROS_DISTRO")), "\n"); (got == "") != (c.want == "") || !strings.Contains(got, c.want) {
			t.Errorf("%s: %q", c.env, got)
		}
	}
}

func environment(settings string) func(string) string {
	return func(name string) string {
		for setting := range strings.FieldsSeq(settings) {
			if value, ok := strings.CutPrefix(setting, name+"="); ok {
				return value
			}
		}
		return ""
	}
}
