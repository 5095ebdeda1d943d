package sensing_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/gridshield/gridshield/internal/sensing"
	"github.com/gridshield/gridshield/internal/vehicle/geom"
)

// freeze makes some beams of the first lidar repeat what they read next. All read with some noise, in metres.
func (r *rig) freeze(from, to int, noise float64, after int) {
	l, scans := r.sensors[0].(lidar), 0
	var old []float32
	l.alter = func(ranges []float32) {
		for i := range ranges {
			ranges[i] += float32(r.dice.between(-noise, noise))
		}
		if scans++; scans <= after {
			old = slices.Clone(ranges)
		}
		copy(ranges[from:to], old[from:to])
	}
	r.sensors[0] = l
}

func TestAFrozenScanIsNamedAndMovesNoWall(t *testing.T) {
	for name, beams := range map[string][2]int{"whole": {0, 360}, "ahead": {120, 240}} {
		t.Run(name, func(t *testing.T) {
			r := parked(t, func(s *setting) { s.pace, s.speed = 0, 0.5 })
			r.solids = []solid{standing(1, 0.3)}
			r.freeze(beams[0], beams[1], 0, 3)
			r.playFor(0.5)
			r.expectFault(sensing.Healthy, "")
			r.checkThings([]vec{0.9})
			r.playFor(0.2)
			r.expectFault(sensing.Frozen, "sensor0")
			r.sensors[0] = instant(360, r.frame)
			r.play()
			r.expectFault(sensing.Healthy, "")
		})
	}
}

func TestANoisyScanThatRepeatsIsFrozenEvenAtRest(t *testing.T) {
	for noise, want := range map[float64]sensing.Fault{0: sensing.Healthy, 0.01: sensing.Frozen} {
		r := parked(t, func(s *setting) { s.pace, s.rangeError, s.atRest = 0, 0.01, true })
		r.freeze(0, 360, noise, 4)
		r.playFor(1)
		if fault, _ := r.Health(r.now); fault != want {
			t.Errorf("with %g m of noise the fault is %d", noise, fault)
		}
	}
}

// Some drivers write range_max for a beam with no echo.
func TestAFillerForNoEchoIsNotFrozen(t *testing.T) {
	r := parked(t, func(s *setting) { s.pace, s.speed = 0, 1 })
	r.spell(-1, 1, 20)
	r.playFor(2)
	r.expectFault(sensing.Healthy, "")
}

func (r *rig) scanFrom(mount pose) {
	scan := sensing.Scan{Source: "lidar", Time: r.now, Sensor: mount.geom(), Mounted: true, AngleIncrement: degree, RangeMax: 9, Ranges: slices.Repeat([]float32{2}, 360)}
	if err := r.AddScan(&scan, r.now); err != nil {
		r.Fatal(err)
	}
	r.Update(r.now)
}

func TestLidarsWithOneNameAreTwoOnlyIfTheySpeakInTurn(t *testing.T) {
	front, rear := pose{0.1, 0}, pose{-0.1, math.Pi}
	for name, c := range map[string]struct {
		mounts func(frame int) []pose
		want   sensing.Fault
	}{
		"one falls silent": {func(frame int) []pose { return []pose{front, rear}[:1+min(5/(frame+1), 1)] }, sensing.Stale},
		"a new mount":      {func(frame int) []pose { return []pose{front, rear}[min(frame/5, 1):][:1] }, sensing.Healthy},
		"one wrong mount":  {func(frame int) []pose { return map[bool][]pose{false: {front}, true: {rear}}[frame == 5] }, sensing.Healthy},
		"a joint":          {func(frame int) []pose { return []pose{{0.1, 0.2 * float64(frame)}} }, sensing.Healthy},
	} {
		r := parked(t, func(s *setting) { s.pace, s.sensors = 0, nil })
		for frame := range 15 {
			r.play()
			for _, mount := range c.mounts(frame) {
				r.scanFrom(mount)
			}
		}
		if fault, _ := r.Health(r.now); fault != c.want {
			t.Errorf("%s: the fault is %d", name, fault)
		}
	}
}

func TestTracksAreAsOldAsTheirStampErrorAllows(t *testing.T) {
	r := parked(t, func(s *setting) { s.stampError, s.sensors = 0.4, nil })
	r.play()
	r.StartTracks(r.now)
	if r.expectFault(sensing.Healthy, ""); r.Tracks.Time != r.now-0.4 {
		t.Errorf("they were seen at %g s, and it is %g s", r.Tracks.Time, r.now)
	}
}

func TestALidarThatTurnsToOpenFloorIsNotDead(t *testing.T) {
	for turn, want := range map[float64]sensing.Fault{3: sensing.Healthy, 0: sensing.Failed} {
		r := parked(t, func(s *setting) {
			l := instant(90, s.frame)
			l.field, l.reach = 1.5, 3.5
			s.turn, s.sensors = turn, []sensor{l}
		})
		r.world.walls = []box{{1 - 1.5i, 1.1 + 1.5i}}
		if r.playFor(0.3); turn == 0 {
			r.world.walls = nil
		}
		r.playFor(0.7)
		if fault, _ := r.Health(r.now); fault != want {
			t.Errorf("at %g rad/s the fault is %d", turn, fault)
		}
	}
}

func TestSomebodyWhoWalksOutOfViewLeavesNoEchoBehind(t *testing.T) {
	for walks, want := range map[bool]sensing.Knowledge{true: sensing.Clear, false: sensing.Echo} {
		r := parked(t, func(s *setting) {
			l := instant(90, s.frame)
			l.field, l.reach = 1.5, 3.5
			s.more, s.sensors = ", allow_hidden: true", []sensor{l}
		})
		r.world.walls = nil
		r.solids = []solid{{0.1, func(time float64) vec { return complex(0.8, max(time-0.5, 0)) }, true}}
		if r.playFor(0.5); !walks { // they vanish, as they would for a lidar that has died
			r.solids = nil
		}
		r.playFor(3.5)
		if r.expectFault(sensing.Healthy, ""); r.At(geom.Pt(0.705, 0), 0.02) != want {
			t.Errorf("walks %t: their place is not %s", walks, knowledge[want])
		}
	}
}

func TestARefusedReadingSaysWhy(t *testing.T) {
	r := parked(t, nobodyMoves)
	r.play()
	err := r.AddScan(&sensing.Scan{AngleIncrement: 1e-5, RangeMax: 9, Ranges: make([]float32, 70_000)}, r.now)
	if err == nil || !strings.Contains(err.Error(), "70000 beams, and the limit is 65536") {
		t.Errorf("got %v", err)
	}
	for i := range 70 {
		err = r.AddRange(&sensing.Range{Time: r.now, Sensor: pose{yaw: float64(i) / 20}.geom(), RangeMax: 4, Range: 1})
	}
	if err == nil || !strings.Contains(err.Error(), "more than 64 sensors") {
		t.Errorf("got %v", err)
	}
}

func TestOnlyANoisyListIsFrozenWhenItRepeats(t *testing.T) {
	for name, c := range map[string]struct {
		path   func(d dice, i float64) vec
		frozen bool
	}{
		"somebody who stands, with noise": {func(d dice, _ float64) vec { return 3 + times(d.direction(), d.between(0, 0.02)) }, true},
		"somebody who walks, with noise":  {func(d dice, i float64) vec { return complex(3, i/20) + times(d.direction(), d.between(0, 0.02)) }, true},
		"a walk at an uneven pace":        {func(d dice, i float64) vec { return 3 + times(unit(1), (i+d.between(0, 0.9))/20) }, false},
		"a walk in whole millimetres":     {func(_ dice, i float64) vec { return complex(math.Round(31.7*i)/1000, 3+math.Round(23.4*i)/1000) }, false},
		"a walk round a circle":           {func(_ dice, i float64) vec { return 3 + unit(i/10) }, false},
	} {
		t.Run(name, func(t *testing.T) {
			r, d := parked(t, func(s *setting) { s.sensors = nil }), newDice(1)
			r.play()
			var at vec
			tell := func() {
				r.now += tick
				r.StartTracks(r.now)
				r.AddTrack(pt(at), "person")
				r.Update(r.now)
			}
			for i := range 40 {
				at = c.path(d, float64(i))
				tell()
			}
			first := r.now
			for range 20 {
				tell()
			}
			if !c.frozen {
				r.expectFault(sensing.Healthy, "")
				return
			}
			if r.expectFault(sensing.Frozen, "tracker"); math.Abs(r.Tracks.Time-first) > 1e-9 {
				t.Errorf("it came at %g s, and is dated %g s", first, r.Tracks.Time)
			}
			at += 0.01
			tell()
			r.expectFault(sensing.Healthy, "")
		})
	}
}
