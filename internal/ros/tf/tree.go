// Package tf keeps the tree of frames from /tf and /tf_static.
//
// A lookup uses only transforms that are valid and fresh, and its error names
// the one that is not. Memory is bounded whatever arrives.
package tf

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/gridshield/gridshield/msgs"
)

const (
	// maxFrames is enough for a fleet of humanoids on one /tf. Past it, frames
	// that no lookup has used make room.
	maxFrames = 4096
	// maxDepth is far more than any robot's chain of joints, and ends a loop.
	maxDepth = 128
	// maxLead is how far ahead a transform may be dated. Localisers date theirs
	// about a second ahead; a stamp past this is on another clock.
	maxLead = 10 * time.Second
)

// The kinds of failed lookup.
var (
	ErrMissing = errors.New("no transform")
	ErrStale   = errors.New("stale transform")
	ErrInvalid = errors.New("bad transform")
)

// edge ties a frame to its parent.
type edge struct {
	child, parent string
	static        bool
	poses         History
	heard         time.Time // when a new stamp last arrived
	fault         error     // of the last message
	used          bool      // by a lookup; until then, only the newest pose is kept
}

// Tree is the frames heard of so far.
type Tree struct {
	maxAge time.Duration
	edges  map[string]*edge // by child
}

// NewTree returns an empty tree, in which a moving transform is good for maxAge.
func NewTree(maxAge time.Duration) *Tree { return &Tree{maxAge: maxAge, edges: map[string]*edge{}} }

// Frame returns a frame's name without the leading slash of ROS 1, as tf2 does.
func Frame(name string) string { return strings.TrimPrefix(name, "/") }

// Add takes in a transform that arrived at the given time.
func (t *Tree) Add(m *msgs.TransformStamped, static bool, arrived time.Time) {
	child, parent := Frame(m.ChildFrameID), Frame(m.Header.FrameID)
	if child == "" || parent == "" || child == parent {
		return
	}
	e := t.edges[child]
	if e == nil {
		if !t.makeRoom() {
			return
		}
		e = &edge{child: child}
		t.edges[child] = e
	}
	stamp := m.Header.Stamp.Time()
	pose, err := New(m.Transform.Translation, m.Transform.Rotation)
	if err == nil && !static && stamp.Sub(arrived) > maxLead {
		err = fmt.Errorf("its stamp is %.1f s ahead of this node's clock; check use_sim_time on both", stamp.Sub(arrived).Seconds())
	}
	// A publisher that restarts may date its transforms less far ahead than before.
	if static || e.static || e.parent != parent || t.outdates(e, stamp, arrived) {
		e.poses.Clear()
	}
	e.parent, e.static, e.fault = parent, static, err
	if err == nil && e.poses.Add(stamp, pose) {
		e.heard = arrived
	}
}

// outdates reports whether a pose with this stamp makes the edge's history useless.
func (t *Tree) outdates(e *edge, stamp, arrived time.Time) bool {
	if e.poses.Empty() {
		return false
	}
	_, newest := e.poses.Newest()
	return !e.used && stamp.After(newest) || stamp.Before(newest) && arrived.Sub(e.heard) > t.maxAge
}

func (t *Tree) makeRoom() bool {
	if len(t.edges) < maxFrames {
		return true
	}
	for child, e := range t.edges {
		if !e.used && !e.static {
			delete(t.edges, child)
		}
	}
	return len(t.edges) < maxFrames
}

// Forget drops the moving transforms, as is needed when the clock jumps.
func (t *Tree) Forget() {
	for child, e := range t.edges {
		if !e.static {
			delete(t.edges, child)
		}
	}
}

// ancestry appends a frame and all above it.
func (t *Tree) ancestry(chain []string, frame string) []string {
	chain = append(chain, frame)
	for e := t.edges[frame]; e != nil && len(chain) < maxDepth; e = t.edges[e.parent] {
		chain = append(chain, e.parent)
	}
	return chain
}

// Joint returns the lowest frame that is at or above both, or "" if they are not connected.
func (t *Tree) Joint(a, b string) string {
	var bufferA, bufferB [16]string
	above := t.ancestry(bufferA[:0], a)
	for _, frame := range t.ancestry(bufferB[:0], b) {
		if slices.Contains(above, frame) {
			return frame
		}
	}
	return ""
}

// Lookup returns the pose of frame in base at an instant, or the newest if the
// instant is zero. Every transform on the way must be fresh now.
func (t *Tree) Lookup(base, frame string, at, now time.Time) (Transform, error) {
	if base == frame {
		return Identity, nil
	}
	joint := t.Joint(base, frame)
	if joint == "" {
		return Identity, fmt.Errorf("%w from %q to %q on /tf or /tf_static", ErrMissing, base, frame)
	}
	basePose, err := t.climb(base, joint, at, now)
	if err != nil {
		return Identity, err
	}
	framePose, err := t.climb(frame, joint, at, now)
	return basePose.Inverse().Mul(framePose), err
}

// Measured returns how recent a lookup of the newest pose is: the time of the oldest moving
// transform on its way, by its stamp or its arrival. With none, that is now. The frames must be connected.
func (t *Tree) Measured(base, frame string, now time.Time) time.Time {
	oldest, joint := now, t.Joint(base, frame)
	for _, end := range [...]string{base, frame} {
		for e := t.edges[end]; e != nil && e.child != joint; e = t.edges[e.parent] {
			if _, stamp := e.poses.Newest(); !e.static {
				oldest = slices.MinFunc([]time.Time{oldest, stamp, e.heard}, time.Time.Compare)
			}
		}
	}
	return oldest
}

func (t *Tree) climb(frame, top string, at, now time.Time) (Transform, error) {
	pose := Identity
	for frame != top {
		e := t.edges[frame]
		e.used = true
		if e.fault != nil {
			return Identity, fmt.Errorf("%w from %q to %q: %w", ErrInvalid, e.parent, e.child, e.fault)
		}
		step, stamp := e.poses.Newest()
		// A stamp that is dated ahead must not hide that its publisher has died.
		if age := max(now.Sub(stamp), now.Sub(e.heard)); !e.static && age > t.maxAge {
			return Identity, fmt.Errorf("%w from %q to %q: it is %.2f s old, and transform_tolerance is %g s",
				ErrStale, e.parent, e.child, age.Seconds(), t.maxAge.Seconds())
		}
		if !at.IsZero() {
			step, _ = e.poses.At(at)
		}
		pose, frame = step.Mul(pose), e.parent
	}
	return pose, nil
}
