package dds

import (
	"fmt"
	"html"
	"os"
	"strconv"
	"strings"
	"sync"
	"unsafe"

	"github.com/gridshield/gridshield/internal/file/textfile"
)

const (
	// maxDomain is the last domain whose UDP ports fit in 16 bits.
	maxDomain = 232
	// maxParticipantIndex bounds the processes on one host that find each other
	// without multicast. A domain's 250 ports hold no more.
	maxParticipantIndex = 119
	// localAnnouncements bounds the wait of a node on this host that starts later
	// and announces itself only by multicast. The library's own interval is 8 s.
	localAnnouncements = "1s"
)

// discovery is what the ROS_* variables say about finding other nodes.
type discovery struct {
	domain int
	config string // for Cyclone DDS
}

func readDiscovery(getenv func(string) string, distro string) (discovery, error) {
	var d discovery
	if text := getenv("ROS_DOMAIN_ID"); text != "" {
		id, err := strconv.ParseUint(strings.TrimSpace(text), 0, 32) // "010" is 8, as in rcl
		if err != nil || id > maxDomain {
			return d, textfile.Errorf("ROS_DOMAIN_ID", 0, "%q is not a number from 0 to %d", text, maxDomain)
		}
		d.domain = int(id)
	}
	d.config = "<CycloneDDS><Domain>" + discoveryXML(getenv, distro) + "</Domain></CycloneDDS>"
	if user := getenv("CYCLONEDDS_URI"); user != "" {
		d.config += "," + user
	}
	return d, nil
}

func discoveryXML(getenv func(string) string, distro string) string {
	const noMulticast = "<AllowMulticast>false</AllowMulticast>"
	if getenv("ROS_LOCALHOST_ONLY") == "1" {
		general := `<Interfaces><NetworkInterface address="127.0.0.1"/></Interfaces>`
		// Up to Humble, nodes find each other by multicast wherever loopback has it, and then listen on no known port.
		if distro == "" || distro >= "iron" {
			general += noMulticast
		}
		return "<General>" + general + "</General>" + peersXML([]string{"127.0.0.1"})
	}
	peers := strings.FieldsFunc(getenv("ROS_STATIC_PEERS"), func(r rune) bool { return r == ';' || r == ' ' })
	switch getenv("ROS_AUTOMATIC_DISCOVERY_RANGE") {
	case "", "SUBNET":
		return peersXML(peers)
	case "SYSTEM_DEFAULT":
		return ""
	case "OFF":
		return fmt.Sprintf("<General>%s</General><Discovery><ParticipantIndex>none</ParticipantIndex><Tag>ros_discovery_off_%d</Tag></Discovery>",
			noMulticast, os.Getpid())
	default: // LOCALHOST, which is also what ROS makes of a value that it does not know
		return "<General>" + noMulticast + "</General>" + peersXML(append(peers, "localhost"))
	}
}

func peersXML(peers []string) string {
	if len(peers) == 0 {
		return ""
	}
	var list strings.Builder
	for _, peer := range peers {
		fmt.Fprintf(&list, `<Peer address="%s"/>`, html.EscapeString(peer))
	}
	interval := ""
	if len(peers) == 1 && (peers[0] == "127.0.0.1" || peers[0] == "localhost") {
		interval = "<SPDPInterval>" + localAnnouncements + "</SPDPInterval>"
	}
	return fmt.Sprintf("<Discovery><ParticipantIndex>auto</ParticipantIndex><MaxAutoParticipantIndex>%d</MaxAutoParticipantIndex>%s<Peers>%s</Peers></Discovery>",
		maxParticipantIndex, interval, &list)
}

// domains counts the users of each domain: the library lets a process create one only once.
var domains = struct {
	sync.Mutex
	open map[int]*domain
}{open: map[int]*domain{}}

type domain struct {
	handle entity
	users  int
}

func (c *library) joinDomain(d discovery) error {
	domains.Lock()
	defer domains.Unlock()
	if domains.open[d.domain] == nil {
		handle := call(c.createDomain, uintptr(d.domain), uintptr(unsafe.Pointer(cString(d.config))))
		if err := handle.failure(fmt.Sprintf("start domain %d", d.domain)); err != nil {
			return fmt.Errorf("%w; check CYCLONEDDS_URI and ROS_STATIC_PEERS, and that a network interface is up", err)
		}
		domains.open[d.domain] = &domain{handle: handle}
	}
	domains.open[d.domain].users++
	return nil
}

func (c *library) leaveDomain(id int) {
	domains.Lock()
	defer domains.Unlock()
	d := domains.open[id]
	if d.users--; d.users == 0 {
		call(c.remove, uintptr(d.handle))
		delete(domains.open, id)
	}
}
