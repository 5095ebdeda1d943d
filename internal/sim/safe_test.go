package sim

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/gridshield/gridshield/internal/testing/testenv"
)

// ramming is the trial for the promise about the map.
func ramming(tb testing.TB, s site, steps int, shielded bool) trial {
	return trial{site: s, steps: steps, episode: 500, rig: func(seed uint64) Rig {
		rig := Rig{Base: HostileBase(s.bounds, seed), Planner: &Rammer{Wild: shielded}}
		if shielded {
			rig.Guard = s.filter(tb)
		}
		return rig
	}}
}

func ownSite(tb testing.TB, changes keys, hazards string) site {
	keepout := strings.TrimSuffix(ownMap(tb), ".yaml") + "_keepout.yaml"
	return solve(tb, mapBlock(ownMap(tb), keepout)+vehicleBlock(changes)+hazards)
}

// yard is a map small enough to solve for many vehicles: two rooms with a door
// of 0.8 m between them, a lone pixel, a thin wall and a block.
func yard(tb testing.TB) string {
	return mapBlock(writeMap(tb, hall(8, 4.5,
		[4]float64{0, 0, 8, 0.05}, [4]float64{0, 4.45, 8, 4.5}, [4]float64{0, 0, 0.05, 4.5}, [4]float64{7.95, 0, 8, 4.5},
		[4]float64{3.9, 0, 4.05, 1.85}, [4]float64{3.9, 2.65, 4.05, 4.5},
		[4]float64{1.3, 3.3, 1.35, 3.35}, [4]float64{6.5, 0, 6.55, 1.2}, [4]float64{6.8, 3.3, 8, 4.5})), "")
}

func TestNoContactOnOurMap(t *testing.T) {
	s, steps := ownSite(t, nil, ""), sized(40_000, 1_000_000)
	wantSafe(t, ramming(t, s, steps, true).run(t), 70)
	wantContacts(t, "unshielded", ramming(t, s, steps, false).run(t), steps/1000)
}

// TestNoContactOnNav2Maps shares a million steps among three maps for each base, with -full.
func TestNoContactOnNav2Maps(t *testing.T) {
	slow(t)
	for _, base := range bases[:sized(1, len(bases))] {
		for _, name := range []string{"tb3_sandbox", "depot", "warehouse"}[:sized(1, 3)] {
			t.Run(base.name+"/"+name, func(t *testing.T) {
				file, keepout := testenv.Shared(t, "maps/"+name+".yaml"), ""
				if name == "depot" {
					keepout = filepath.Join(filepath.Dir(file), "depot_keepout.yaml")
				}
				s, steps := solve(t, mapBlock(file, keepout)+vehicleBlock(base.keys)), sized(10_000, 334_000)
				wantSafe(t, ramming(t, s, steps, true).run(t), 70)
				wantContacts(t, "unshielded", ramming(t, s, steps, false).run(t), steps/1000)
				if size.Full() && base.keys == nil {
					betterBrakes(t, mapBlock(file, keepout), s, steps)
				}
			})
		}
	}
}

func TestAShieldForBetterBrakesFails(t *testing.T) {
	slow(t)
	betterBrakes(t, yard(t), solve(t, yard(t)+vehicleBlock(nil)), 20_000)
}

// betterBrakes drives the example robot with a shield solved for four times its braking.
func betterBrakes(t *testing.T, mapKey string, s site, steps int) {
	s.shield = solve(t, mapKey+vehicleBlock(keys{"braking": "5"})).shield
	tr := ramming(t, s, steps, true)
	tr.outOfBounds = true
	wantContacts(t, "solved for better brakes", tr.run(t), max(2, steps/30_000))
}

func TestNoContactForAnyVehicle(t *testing.T) {
	slow(t)
	vehicles := map[string]keys{
		"exact":      {"position_error": "0", "heading_error": "0", "slip": "0", "latency": "0"},
		"fast":       {"max_speed": "1.2", "max_reverse": "0.6", "acceleration": "3", "braking": "2", "max_turn_rate": "2.5"},
		"sluggish":   {"acceleration": "0.4", "braking": "0.4", "turn_acceleration": "0.8", "period": "0.1", "latency": "0.23"},
		"lost":       {"position_error": "0.1", "heading_error": "0.2", "slip": "0.25"},
		"no-reverse": {"max_reverse": "0", "period": "0.02", "latency": "0.07"},
		"forked":     {"radius": "", "footprint": "[[0.45, -0.2], [0.1, 0], [0.45, 0.2], [-0.1, 0.2], [-0.1, -0.2]]", "heading_error": "0.1"},
		"crab":       {"drive": "omni", "max_speed": "0.3", "max_sideways": "0.6", "max_turn_rate": "2.5"},
	}
	if !size.Full() {
		clear(vehicles) // each takes seconds to solve
	}
	for _, base := range bases {
		vehicles[base.name] = base.keys
	}
	for name, changes := range vehicles {
		t.Run(name, func(t *testing.T) {
			s := solve(t, yard(t)+vehicleBlock(changes))
			wantSafe(t, ramming(t, s, sized(4_000, 100_000), true).run(t), 50)
		})
	}
}
