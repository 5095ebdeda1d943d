package trials

import (
	"testing"

	"github.com/gridshield/gridshield/internal/assist/assisttest"
)

// These trials replace all that searches, steers and remembers by a proposer that is random, and then by one that is hostile.

func TestNoProposerGetsPastWallsZonesOrModes(t *testing.T) {
	slow(t)
	assisttest.Each(t, func(t *testing.T) {
		campaign(t, 4, sized(16_000, 400_000), func(t *testing.T, first uint64, steps int) {
			number := first / series
			body := []keys{disc(0.44), rectangle(0.6, 0.4), disc(0.44).with(keys{"drive": "omni"}), rectangle(0.5, 0.36).with(keys{"drive": "omni"})}[number%4]
			tight := keys{"response_time": 0, "speed_noise": 0, "turn_noise": 0, "position_error": 0.005, "heading_error": 0.005}
			s := solve(t, keys{"map": liveMap, "vehicle": initBounds.with(body).with(tight), "modes": keys{
				"quick": disc(0.3).with(keys{"max_speed": 0.9, "acceleration": 2, "braking": 2}),
			}}, nil)
			var sum changes
			for seed := first; sum.Steps < steps; seed++ {
				got := ramYard(t, s, seed, true)
				if problem := got.FirstContact + got.problem; problem != "" {
					t.Fatalf("episode %d: %s", seed, problem)
				}
				sum.add(got)
			}
			if t.Log(sum); percent(sum.MovingSteps, sum.Steps) < 30 || sum.MapGap > 0.1 {
				t.Errorf("the robot hardly drove, or came no nearer to a wall than %.3f m", sum.MapGap)
			}
		})
	})
}

func TestNoProposerGetsPastPeople(t *testing.T) {
	slow(t)
	assisttest.Each(t, func(t *testing.T) {
		var total score
		campaign(t, sized(4, 16), sized(6_000, 400_000), func(t *testing.T, first uint64, steps int) {
			s := newAmbushSite(t, first/series)
			f, before := s.filter(t), total.Steps
			for seed := first; total.Steps < before+steps; seed++ {
				f.Reset()
				got, _ := s.run(t, seed, f)
				if got.FirstContact != "" {
					t.Fatalf("episode %d: %s", seed, got.FirstContact)
				}
				total.add(got)
			}
		})
		if t.Log(total); total.fast == 0 || total.dashes == 0 {
			t.Error("the robot never passed the touch speed, or nobody came at it")
		}
	})
}

func TestNoProposerGetsMoreOutOfAWaiver(t *testing.T) {
	slow(t)
	assisttest.Each(t, func(t *testing.T) {
		for _, body := range []keys{disc(0.44), rectangle(0.6, 0.4)} {
			docking, escaping := dockingSite(t, body, "ahead", false), escapeSite(t, body)
			for _, seed := range seeds(sized(4, 100)) {
				dock(t, docking, 2*seed+1) // with a rammer, which need not arrive
				if got := escape(t, escaping, seed, wander(seed), true); got.problem != "" {
					t.Errorf("%v, episode %d: %s", body, seed, got.problem)
				}
			}
		}
	})
}

func TestTheUsualProposerNeedsNoVeto(t *testing.T) {
	slow(t)
	assisttest.Watch(t, func() {
		for _, body := range []keys{disc(0.44), rectangle(0.6, 0.4), rectangle(0.5, 0.36).with(keys{"drive": "omni"})} {
			s := solve(t, keys{"map": liveMap, "vehicle": initBounds.with(body)}, nil)
			for _, seed := range seeds(sized(20, 300)) {
				ramYard(t, s, seed, true)
			}
		}
		for file := range uint64(4) {
			s := newAmbushSite(t, file)
			for _, seed := range seeds(sized(10, 200)) {
				s.run(t, file*series+seed, s.filter(t))
			}
		}
	})
}
