package tf

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/gridshield/gridshield/msgs"
)

func at(seconds float64) time.Time { return time.Unix(100, 0).Add(time.Duration(seconds * 1e9)) }

func message(parent, child string, stamp time.Time, pose Transform) *msgs.TransformStamped {
	return &msgs.TransformStamped{
		Header: msgs.Header{Stamp: msgs.NewTime(stamp), FrameID: parent}, ChildFrameID: child,
		Transform: msgs.Transform{Translation: pose.Origin, Rotation: pose.Rotation},
	}
}

func near(a, b msgs.Vector3) bool {
	return math.Abs(a.X-b.X)+math.Abs(a.Y-b.Y)+math.Abs(a.Z-b.Z) < 1e-9
}

// turn is a rotation about one axis and a shift, applied by plain trigonometry.
type turn struct {
	parent, axis int
	angle        float64
	shift        [3]float64
}

func (u turn) apply(p [3]float64) [3]float64 {
	i, j := (u.axis+1)%3, (u.axis+2)%3
	sin, cos := math.Sincos(u.angle)
	p[i], p[j] = cos*p[i]-sin*p[j], sin*p[i]+cos*p[j]
	return [3]float64{p[0] + u.shift[0], p[1] + u.shift[1], p[2] + u.shift[2]}
}

func TestLookupAgreesWithTrigonometry(t *testing.T) {
	rng, tree, turns := rand.New(rand.NewPCG(1, 2)), NewTree(time.Second), make([]turn, 40)
	vector := func(p [3]float64) msgs.Vector3 { return msgs.Vector3{X: p[0], Y: p[1], Z: p[2]} }
	for i := 1; i < len(turns); i++ {
		u := turn{rng.IntN(i), rng.IntN(3), rng.Float64() * 7, [3]float64{rng.Float64(), rng.Float64(), rng.Float64()}}
		var q [3]float64
		q[u.axis], turns[i] = math.Sin(u.angle/2), u
		pose := Transform{vector(u.shift), msgs.Quaternion{X: q[0], Y: q[1], Z: q[2], W: math.Cos(u.angle / 2)}}
		tree.Add(message(fmt.Sprint("/", u.parent), fmt.Sprint(i), at(0), pose), i%2 == 0, at(0))
	}
	inRoot := func(frame int, p [3]float64) msgs.Vector3 {
		for ; frame != 0; frame = turns[frame].parent {
			p = turns[frame].apply(p)
		}
		return vector(p)
	}
	for range 500 {
		base, frame, p := rng.IntN(len(turns)), rng.IntN(len(turns)), [3]float64{1, 2, 3}
		pose, err := tree.Lookup(fmt.Sprint(base), fmt.Sprint(frame), time.Time{}, at(0))
		q := pose.Apply(vector(p))
		if err != nil || !near(inRoot(base, [3]float64{q.X, q.Y, q.Z}), inRoot(frame, p)) {
			t.Fatalf("%d in %d: %v, %v", frame, base, pose, err)
		}
	}
}

func TestInterpolationTakesTheShortTurn(t *testing.T) {
	var h History
	for i := range 2 * historyLength {
		h.Add(at(float64(i-2*historyLength)), Identity)
	}
	h.Add(at(0), Planar(0, 0, 3))
	h.Add(at(1), Planar(4, 0, -3))
	pose, beyond := h.At(at(0.25))
	if want := 3 + (2*math.Pi-6)/4; beyond != 0 || !near(pose.Origin, msgs.Vector3{X: 1}) || math.Abs(pose.Rotation.Yaw()-want) > 1e-9 {
		t.Errorf("%+v, %v beyond", pose, beyond)
	}
	if pose, beyond = h.At(at(3)); pose.Origin.X != 4 || beyond != 2*time.Second {
		t.Errorf("%+v, %v beyond", pose, beyond)
	}
}

func TestVelocityOfAnOffsetFrame(t *testing.T) {
	got := Planar(0.5, 0, math.Pi/2).Velocity(msgs.Twist{Linear: msgs.Vector3{X: 1}, Angular: msgs.Vector3{Z: 2}})
	if !near(got.Linear, msgs.Vector3{X: 1, Y: -1}) || !near(got.Angular, msgs.Vector3{Z: 2}) {
		t.Errorf("%+v", got)
	}
}

func TestFaultsAndRecovery(t *testing.T) {
	tree := NewTree(500 * time.Millisecond)
	expect := func(what string, now float64, want error) {
		t.Helper()
		if _, err := tree.Lookup("map", "odom", time.Time{}, at(now)); !errors.Is(err, want) {
			t.Errorf("%s: got %v, want %v", what, err, want)
		}
	}
	add := func(stamp, now float64, pose Transform) {
		tree.Add(message("map", "odom", at(stamp), pose), false, at(now))
	}
	expect("empty", 0, ErrMissing)
	add(5, 0, Identity)
	expect("dated ahead", 0.4, nil)
	add(5, 0.5, Identity)
	expect("dated ahead, then repeated", 0.6, ErrStale)
	add(1, 1, Identity)
	expect("restarted", 1, nil)
	add(1.1, 1.1, Transform{})
	expect("zero quaternion", 1.1, ErrQuaternion)
	add(1.2, 1.2, Planar(math.NaN(), 0, 0))
	expect("NaN", 1.2, ErrPosition)
	add(1e6, 1.3, Identity)
	expect("another clock", 1.3, ErrInvalid)
	add(1.4, 1.4, Identity)
	expect("sound again", 1.4, nil)
	add(1.5, 3, Identity)
	expect("late", 3, ErrStale)
	tree.Forget()
	expect("forgotten", 3, ErrMissing)
}

func TestLoopsAndFloodsOfFrames(t *testing.T) {
	tree := NewTree(time.Second)
	tree.Add(message("a", "b", at(0), Identity), false, at(0))
	tree.Add(message("b", "a", at(0), Identity), false, at(0))
	if _, err := tree.Lookup("map", "a", time.Time{}, at(0)); !errors.Is(err, ErrMissing) {
		t.Error(err)
	}
	for i := range 3 * maxFrames {
		tree.Add(message("x", fmt.Sprint(i), at(0), Identity), false, at(0))
	}
	tree.Add(message("map", "odom", at(0), Identity), false, at(0))
	if _, err := tree.Lookup("map", "odom", time.Time{}, at(0)); err != nil || len(tree.edges) > maxFrames {
		t.Errorf("%d frames, %v", len(tree.edges), err)
	}
}
