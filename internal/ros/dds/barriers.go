package dds

import (
	"cmp"
	"os"
	"regexp"
	"strings"

	"github.com/gridshield/gridshield/internal/file/textfile"
	"github.com/gridshield/gridshield/internal/ros/rosargs"
)

// Barriers names each setting of the environment under which the robot's other
// nodes are out of this one's reach, with what to do about it.
func Barriers() []string { return barriers(os.Getenv, rosargs.Distro()) }

func barriers(getenv func(string) string, distro string) (found []string) {
	const cannotJoin = " a Fast DDS Discovery Server, which the shield's Cyclone DDS cannot join; " +
		"use simple discovery, with ROS_STATIC_PEERS where multicast does not work"
	add := func(applies bool, text string) {
		if applies {
			found = append(found, text)
		}
	}
	switch rmw := cmp.Or(getenv("RMW_IMPLEMENTATION"), "rmw_fastrtps_cpp"); {
	case strings.Contains(rmw, "zenoh"):
		add(true, "RMW_IMPLEMENTATION is "+rmw+", and nodes on Zenoh cannot be reached over DDS; run the robot on rmw_cyclonedds_cpp or rmw_fastrtps_cpp")
	case strings.Contains(rmw, "fastrtps"):
		for _, name := range []string{"ROS_DISCOVERY_SERVER", "ROS2_EASY_MODE"} {
			add(getenv(name) != "", name+" selects"+cannotJoin)
		}
		for _, name := range []string{"FASTRTPS_DEFAULT_PROFILES_FILE", "FASTDDS_DEFAULT_PROFILES_FILE", "FASTDDS_ENVIRONMENT_FILE"} {
			add(selectsServer(getenv(name)), getenv(name)+", which "+name+" names, selects"+cannotJoin)
		}
		transports := getenv("FASTDDS_BUILTIN_TRANSPORTS")
		add(strings.HasPrefix(transports, "LARGE_DATA") || strings.HasPrefix(transports, "SHM"),
			"FASTDDS_BUILTIN_TRANSPORTS is "+transports+", so the other nodes send no data over UDP, which the shield needs; unset it")
	}
	add(getenv("ROS_SECURITY_ENABLE") == "true",
		"ROS_SECURITY_ENABLE is true, but the shield does not read the keystore; give it its keys through CYCLONEDDS_URI")
	add(getenv("ROS_LOCALHOST_ONLY") == "1" && distro >= "kilted" && getenv("ROS_AUTOMATIC_DISCOVERY_RANGE") != "LOCALHOST",
		"ROS_LOCALHOST_ONLY keeps the shield on loopback, but the nodes of "+distro+" ignore it; set ROS_AUTOMATIC_DISCOVERY_RANGE=LOCALHOST for all of them")
	return found
}

var (
	xmlComment = regexp.MustCompile(`(?s)<!--.*?-->`)
	// serverSetting is a role in an XML profile, or an address in an environment file.
	serverSetting = regexp.MustCompile(`<discoveryProtocol>\s*(CLIENT|SUPER_CLIENT|SERVER|BACKUP)\s*<|"ROS_DISCOVERY_SERVER"\s*:\s*"[^"]`)
)

// selectsServer looks into a settings file of Fast DDS. One that cannot be read selects nothing.
func selectsServer(path string) bool {
	const maxSize = 1 << 20 // a hundred times any real profile
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return false
	}
	text, err := textfile.Read(path, maxSize)
	return err == nil && serverSetting.Match(xmlComment.ReplaceAll(text, nil))
}
