package sensing_test

import (
	"math"
	"slices"
	"testing"

	"github.com/gridshield/gridshield/internal/sensing"
	"github.com/gridshield/gridshield/internal/vehicle/geom"
)

func TestANarrowRunShowsTheSameInEverySpelling(t *testing.T) {
	edges := func(value float32, sureRange float64) []geom.Point {
		r := parked(t, func(s *setting) { s.pace, s.radius, s.sureRange = 0, 0.05, sureRange })
		r.spell(-7*degree, 6*degree, value)
		r.play()
		r.expect(0.3, sensing.Clear)
		r.expect(0.48, sensing.Unseen) // a post fits between the run's sides from 0.39 m on
		edges, _ := r.Edges()
		return edges
	}
	want := edges(spellings["NaN"], 0)
	for name, value := range spellings {
		if !slices.Equal(edges(value, 0), want) || !slices.Equal(edges(value, 3), want) {
			t.Errorf("%s shows something", name)
		}
	}
}

func TestAWideRunIsClearOnlyAsFarAsTheFileSays(t *testing.T) {
	for name, value := range spellings {
		for _, sureRange := range []float64{0, 1.5} {
			t.Run(name, func(t *testing.T) {
				r := parked(t, func(s *setting) { s.sureRange = sureRange })
				r.spell(-25*degree, 25*degree, value)
				r.play()
				near, far := sensing.Somebody, sensing.Somebody
				if sureRange > 0 {
					near = sensing.Clear
				} else if value == infinite {
					near, far = sensing.Clear, sensing.Clear
				}
				r.expect(1.2, near)
				r.expect(2, far)
			})
		}
	}
}

func TestAWideRunWithNoRoomBetweenItsEndsIsADarkPatch(t *testing.T) {
	r := parked(t, nobodyMoves)
	r.solids = []solid{standing(0.6, 0.25)}
	r.spell(-15*degree, 15*degree, infinite)
	r.play()
	r.expect(0.36, sensing.Unseen)
}

func TestPresumedBeamsEndAtAMappedWall(t *testing.T) {
	r := parked(t, nil)
	r.world.walls = append(aisle(), box{0.8 - 0.5i, 0.9 + 0.5i})
	r.showMap()
	r.spell(-40*degree, 40*degree, infinite)
	r.play()
	r.expectFault(sensing.Healthy, "")
	r.expect(0.5, sensing.Clear)
	r.expect(1.2, sensing.Somebody)
}

func TestAMaskHidesTheRobotsOwnPartAndShowsNothingBehindIt(t *testing.T) {
	const mask = ", masks: [[[0.08, -0.03], [0.12, -0.03], [0.12, 0.03], [0.08, 0.03]]]"
	for name, value := range map[string]float32{"an echo": 0.09, "+Inf": infinite, "NaN": spellings["NaN"]} {
		t.Run(name, func(t *testing.T) {
			r := parked(t, func(s *setting) { s.more, s.sureRange = mask, 3 })
			r.spell(-19*degree, 19*degree, value)
			r.play()
			r.expectFault(sensing.Healthy, "")
			r.expect(1.5, sensing.Somebody)
			if nearest := slices.Min(r.Rings()[0].Squares[:]); nearest < 1 {
				t.Errorf("an echo %.2f m off is taken for somebody", math.Sqrt(nearest))
			}
		})
	}
	r := parked(t, func(s *setting) { s.more = mask })
	r.solids = []solid{standing(0.6, 0.2)}
	r.play()
	r.expect(0.405, sensing.Echo) // the mask is larger than the part
}

func TestASensorThatFailsIsNamedUntilItIsWellAgain(t *testing.T) {
	for name, c := range map[string]struct {
		value  float32
		mapped bool
		want   sensing.Fault
	}{
		"dead, with +Inf":            {infinite, false, sensing.Failed},
		"dead, with NaN":             {spellings["NaN"], false, sensing.Failed},
		"dead, with 0":               {0, false, sensing.Failed},
		"covered":                    {0.05, false, sensing.Failed},
		"covered, with -Inf":         {float32(math.Inf(-1)), false, sensing.Failed},
		"covered, under range_min":   {0.004, false, sensing.Failed},
		"looking over the map walls": {6, true, sensing.SeesThrough},
	} {
		for _, sureRange := range []float64{0, 3} {
			t.Run(name, func(t *testing.T) {
				r := parked(t, func(s *setting) { s.sureRange, s.sensors = sureRange, append(s.sensors, s.sensors[0]) })
				if r.world.walls = hall(1.5); c.mapped {
					r.showMap()
				}
				r.play()
				r.expectFault(sensing.Healthy, "")
				r.spell(-math.Pi, math.Pi, c.value)
				for range 12 {
					r.play()
					r.expectFault(c.want, "sensor0")
				}
				r.sensors[0] = r.sensors[1]
				r.play()
				r.expectFault(sensing.Healthy, "")
			})
		}
	}
}

func TestAMappedThingThatIsGoneIsNoFaultOfTheSensor(t *testing.T) {
	r := parked(t, nil)
	r.world.walls = append(r.world.walls, box{1 - 0.5i, 1.5 + 0.5i})
	r.showMap()
	r.world.walls = hall(hallHalf)
	r.play()
	r.expectFault(sensing.Healthy, "")
}

func TestEverySensorThatWasHeardOrIsNamedMustGoOnSpeaking(t *testing.T) {
	r := parked(t, func(s *setting) { s.sensors = append(s.sensors, s.sensors[0]) })
	r.expectFault(sensing.Stale, "")
	r.play()
	r.sensors = r.sensors[:1]
	r.playFor(0.2)
	r.expectFault(sensing.Healthy, "")
	r.play()
	r.expectFault(sensing.Stale, "sensor1")
	r.Forget()
	r.play()
	r.expectFault(sensing.Stale, "sensor1")
	r.Reset()
	r.play()
	r.expectFault(sensing.Healthy, "")

	r = parked(t, func(s *setting) { s.more = ", sensors: {rear: {}}" })
	r.play()
	r.expectFault(sensing.Stale, "rear")
}

func TestSonarsRuleNobodyOut(t *testing.T) {
	r := parked(t, func(s *setting) { s.sensors = []sensor{sonar{1, pose{at: bodyRadius}, 3}} })
	r.play()
	if r.expect(0.5, sensing.Clear); !r.Unwatched() {
		t.Error("a cone is taken to watch for people")
	}
}

func TestAScanThatMakesNoSenseLeavesItsSensorStale(t *testing.T) {
	nan := math.NaN()
	for name, spoil := range map[string]func(s *sensing.Scan){
		"time": func(s *sensing.Scan) { s.Time = nan }, "duration": func(s *sensing.Scan) { s.Duration = -1 },
		"place": func(s *sensing.Scan) { s.Sensor.At.Y = math.Inf(1) }, "yaw": func(s *sensing.Scan) { s.Sensor.Yaw = nan },
		"first angle": func(s *sensing.Scan) { s.AngleMin = 1e30 }, "no step": func(s *sensing.Scan) { s.AngleIncrement = 0 },
		"wide step": func(s *sensing.Scan) { s.AngleIncrement = -2 }, "least range": func(s *sensing.Scan) { s.RangeMin = -1 },
		"most range": func(s *sensing.Scan) { s.RangeMax = 0 }, "no beams": func(s *sensing.Scan) { s.Ranges = nil },
		"too many beams": func(s *sensing.Scan) { s.Ranges = make([]float32, 1<<17) },
	} {
		t.Run(name, func(t *testing.T) {
			r := parked(t, nobodyMoves)
			r.play()
			for _, sound := range []bool{true, false} {
				scan := sensing.Scan{
					Source: "sensor0", Time: r.now, Sensor: pose{}.geom(), Mounted: true, AngleIncrement: degree, RangeMax: 9, Ranges: slices.Repeat([]float32{2}, 360),
				}
				if !sound {
					spoil(&scan)
				}
				if (r.AddScan(&scan, r.now) == nil) != sound {
					t.Errorf("it is taken in: %t", !sound)
				}
				r.Update(r.now)
			}
			r.expectFault(sensing.Stale, "sensor0")
		})
	}
}
