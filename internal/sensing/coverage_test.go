package sensing_test

import (
	"math"
	"slices"
	"testing"
)

// nearestGuarded returns the metres to the nearest place where somebody may hide whom the file does not give up.
func (r *rig) nearestGuarded() float64 {
	square := math.Inf(1)
	for _, ring := range r.Rings() {
		if ring.Hidden && !ring.Overtaking {
			square = min(square, slices.Min(ring.Squares[:]))
		}
	}
	return math.Sqrt(square)
}

func TestOnlyWhereNoSensorLooksArePeopleGivenUp(t *testing.T) {
	const mask = ", masks: [[[0.1, -0.15], [0.15, -0.15], [0.15, 0.15], [0.1, 0.15]]]"
	for key, waive := range map[string]func(s *setting){
		"in_view_only":     func(s *setting) { s.inViewOnly = true },
		"allow_overtaking": func(s *setting) { s.more += ", allow_overtaking: true" },
	} {
		for name, c := range map[string]struct {
			beams   int
			worked  bool // before it failed
			more    string
			guarded bool
		}{
			"beams that fail":                    {360, true, "", true},
			"beams that were blanked all along":  {360, false, "", false},
			"beams that somebody fits between":   {16, false, "", true},
			"beams behind a mask":                {360, true, mask, false},
			"beams that are few, behind a mask ": {120, false, mask, false},
		} {
			for spelling, value := range spellings {
				if value == infinite {
					continue // which is presumed to have met nothing
				}
				t.Run(key+"/"+name+"/"+spelling, func(t *testing.T) {
					play := func(fails bool) float64 {
						r := parked(t, func(s *setting) {
							s.sensors, s.more = []sensor{instant(c.beams, s.frame)}, c.more
							waive(s)
						})
						if c.worked {
							r.play()
						}
						if fails {
							r.spell(-46*degree, 46*degree, value)
						}
						r.playFor(2)
						return r.nearestGuarded()
					}
					sound, failed := play(false), play(true)
					if guarded := failed < 1.2; guarded != c.guarded || c.worked && c.more == "" && sound < 2 {
						t.Errorf("somebody may be %.2f m off, and %.2f m without the failure", failed, sound)
					}
				})
			}
		}
	}
}
