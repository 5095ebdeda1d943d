package dds

import (
	"github.com/gridshield/gridshield/internal/ros/rosargs"
	"github.com/gridshield/gridshield/internal/ros/transport"
	"github.com/gridshield/gridshield/msgs"
)

// discoveryTopic is where ROS 2 nodes say which endpoints are theirs.
const discoveryTopic = "ros_discovery_info"

// discoveryHash is the type hash of that topic from Iron on; Humble reads none. It
// is not computed, since the Go struct does not bound its strings.
const discoveryHash = "RIHS01_91a0593bacdcc50ea9bdcf849a938b128412cc1ea821245c663bcd26f83c295e"

// GidSize returns the bytes in an endpoint's id on the graph's release of ROS 2,
// from the parameter gid_size or else from ROS_DISTRO. It is 0 when unknown.
// The node then stays unnamed, since ids of the wrong size can crash other nodes.
func GidSize(args *rosargs.Args) (int, error) {
	size := 0
	switch distro := rosargs.Distro(); {
	case distro == "":
	case distro < "iron":
		size = len(longGid{})
	default:
		size = len(guid{})
	}
	size = args.Int("gid_size", size)
	if size != 0 && size != len(guid{}) && size != len(longGid{}) {
		return 0, args.Invalid("gid_size", "must be 24 (Humble), 16 (Iron and later) or 0 (stay unnamed)")
	}
	return size, nil
}

// longGid is an id up to Humble: the GUID and eight zeros.
type longGid [24]byte

type gid[G any] struct{ Data G }

type nodeEntities[G any] struct {
	Namespace, Name  string
	Readers, Writers []gid[G]
}

type participantEntities[G any] struct {
	Gid   gid[G]
	Nodes []nodeEntities[G]
}

func (*participantEntities[G]) ROSType() string { return "rmw_dds_common/msg/ParticipantEntitiesInfo" }

// announcer keeps the graph told of the node's name and endpoints.
type announcer struct {
	out              *writer
	long             bool
	participant      guid
	namespace, name  string
	readers, writers []guid
	left             bool
}

func (p *participant) startAnnouncing(args *rosargs.Args, gidSize int) (err error) {
	a := &announcer{long: gidSize == len(longGid{}), participant: p.guid, namespace: args.Namespace, name: args.Name}
	if a.out, err = p.newWriter(discoveryTopic, a.message(), transport.Latched); err != nil {
		return err
	}
	p.announcer = a
	return a.out.Publish(a.message())
}

func (a *announcer) addReader(id guid) error {
	if a == nil {
		return nil
	}
	a.readers = append(a.readers, id)
	return a.out.Publish(a.message())
}

func (a *announcer) addWriter(id guid) error {
	if a == nil {
		return nil
	}
	a.writers = append(a.writers, id)
	return a.out.Publish(a.message())
}

// leave takes the node off the list. Fast DDS would show it until its lease ran out.
func (a *announcer) leave() error {
	if a == nil {
		return nil
	}
	a.left = true
	return a.out.Publish(a.message())
}

func (a *announcer) message() msgs.Message {
	if !a.long {
		return entities(a, func(id guid) guid { return id })
	}
	return entities(a, func(id guid) (long longGid) {
		copy(long[:], id[:])
		return long
	})
}

func entities[G any](a *announcer, widen func(guid) G) *participantEntities[G] {
	list := func(ids []guid) (gids []gid[G]) {
		for _, id := range ids {
			gids = append(gids, gid[G]{widen(id)})
		}
		return gids
	}
	m := &participantEntities[G]{Gid: gid[G]{widen(a.participant)}}
	if !a.left {
		m.Nodes = []nodeEntities[G]{{a.namespace, a.name, list(a.readers), list(a.writers)}}
	}
	return m
}
