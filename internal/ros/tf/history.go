package tf

import (
	"sort"
	"time"
)

// historyLength holds half a second of poses at 1 kHz, longer than any scan stays fresh.
const historyLength = 512

type sample struct {
	stamp time.Time
	pose  Transform
}

// History is the recent poses of one moving frame. The zero value is empty.
type History struct {
	ring []sample
	head int // the oldest, once the ring is full
}

func (h *History) at(i int) *sample { return &h.ring[(h.head+i)%len(h.ring)] }

// Empty reports whether there is no pose yet.
func (h *History) Empty() bool { return len(h.ring) == 0 }

// Clear forgets all poses.
func (h *History) Clear() { h.ring, h.head = h.ring[:0], 0 }

// Newest returns the last pose. The history must not be empty.
func (h *History) Newest() (Transform, time.Time) {
	s := h.at(len(h.ring) - 1)
	return s.pose, s.stamp
}

// Add appends a pose, and reports whether its stamp is a new one. A pose with
// the last stamp replaces that pose, and an older one is dropped.
func (h *History) Add(stamp time.Time, pose Transform) bool {
	if !h.Empty() {
		if last := h.at(len(h.ring) - 1); !stamp.After(last.stamp) {
			if stamp.Equal(last.stamp) {
				last.pose = pose
			}
			return false
		}
	}
	if len(h.ring) < historyLength {
		h.ring = append(h.ring, sample{stamp, pose})
	} else {
		h.ring[h.head] = sample{stamp, pose}
		h.head = (h.head + 1) % historyLength
	}
	return true
}

// At interpolates the pose at an instant. Outside the history it returns the
// nearest pose, and how far the instant lies after (or, negative, before) it.
// The history must not be empty.
func (h *History) At(stamp time.Time) (pose Transform, beyond time.Duration) {
	n := len(h.ring)
	i := sort.Search(n, func(i int) bool { return h.at(i).stamp.After(stamp) })
	if i == 0 || i == n {
		nearest := h.at(max(i-1, 0))
		return nearest.pose, stamp.Sub(nearest.stamp)
	}
	a, b := h.at(i-1), h.at(i)
	return between(a.pose, b.pose, float64(stamp.Sub(a.stamp))/float64(b.stamp.Sub(a.stamp))), 0
}
