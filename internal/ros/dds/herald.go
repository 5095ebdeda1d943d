package dds

import (
	"github.com/gridshield/gridshield/internal/ros/rosargs"
	"github.com/gridshield/gridshield/internal/ros/transport"
	"github.com/gridshield/gridshield/msgs"
)

// heraldTopic is where ROS 2 nodes say which endpoints are theirs.
const heraldTopic = "ros_discovery_info"

// heraldHash is the type hash of that topic from Iron on; Humble reads none. It
// is not computed, since the Go struct does not bound its strings.
const heraldHash = "RIHS01_91a0593bacdcc50ea9bdcf849a938b128412cc1ea821245c663bcd26f83c295e"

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

// herald keeps the graph told of the node's name and endpoints.
type herald struct {
	out              *writer
	long             bool
	participant      guid
	namespace, name  string
	readers, writers []guid
	left             bool
}

func (p *participant) startHerald(args *rosargs.Args, gidSize int) (err error) {
	h := &herald{long: gidSize == len(longGid{}), participant: p.guid, namespace: args.Namespace, name: args.Name}
	if h.out, err = p.newWriter(heraldTopic, h.message(), transport.Latched); err != nil {
		return err
	}
	p.herald = h
	return h.out.Publish(h.message())
}

func (h *herald) addReader(id guid) error {
	if h == nil {
		return nil
	}
	h.readers = append(h.readers, id)
	return h.out.Publish(h.message())
}

func (h *herald) addWriter(id guid) error {
	if h == nil {
		return nil
	}
	h.writers = append(h.writers, id)
	return h.out.Publish(h.message())
}

// leave takes the node off the list. Fast DDS would show it until its lease ran out.
func (h *herald) leave() error {
	if h == nil {
		return nil
	}
	h.left = true
	return h.out.Publish(h.message())
}

func (h *herald) message() msgs.Message {
	if !h.long {
		return entities(h, func(id guid) guid { return id })
	}
	return entities(h, func(id guid) (long longGid) {
		copy(long[:], id[:])
		return long
	})
}

func entities[G any](h *herald, widen func(guid) G) *participantEntities[G] {
	list := func(ids []guid) (gids []gid[G]) {
		for _, id := range ids {
			gids = append(gids, gid[G]{widen(id)})
		}
		return gids
	}
	m := &participantEntities[G]{Gid: gid[G]{widen(h.participant)}}
	if !h.left {
		m.Nodes = []nodeEntities[G]{{h.namespace, h.name, list(h.readers), list(h.writers)}}
	}
	return m
}
