package guess

import (
	"slices"
	"strings"
	"testing"
)

const sample = `# Replace each GUESS.
name: "a # GUESS: b"
map:
  resolution: 1.0 # GUESS: m
  # cell: 0.05    # GUESS: m
vehicle:
  # GUESS is on no value's line here.
  footprint: [[1, 1], [1, -1], [-1, 0]] # GUESS
  braking: 1.0   #GUESS: m/s²
  latency: 0.1   # measured, and no longer a GUESS
  slip: 0.05     # GUESS
hazards:
  masks:         # GUESS
    - [[0, 0], [1, 0], [0, 1]]
  sensors:
    front: {timeout: 0.3} # GUESS
`

func TestKeysAreThoseWhoseCommentBeginsWithTheMark(t *testing.T) {
	want := []string{"map.resolution", "footprint", "braking", "slip", "hazards.masks", "hazards.sensors.front"}
	for _, source := range []string{sample, strings.ReplaceAll(sample, "\n", "\r\n"), "\ufeff" + sample} {
		if got := Keys([]byte(source)); !slices.Equal(got, want) {
			t.Errorf("got %q, want %q", got, want)
		}
	}
	for _, source := range []string{"", "a: [ # GUESS", "- a # GUESS"} {
		if got := Keys([]byte(source)); got != nil {
			t.Errorf("%q: got %q", source, got)
		}
	}
}

func FuzzKeys(f *testing.F) {
	f.Add(sample)
	f.Fuzz(func(t *testing.T, source string) {
		utf16 := strings.Contains(source, "\x00")
		if keys := Keys([]byte(source)); len(keys) > strings.Count(source, Mark) && !utf16 {
			t.Errorf("more keys than marks: %q", keys)
		}
	})
}
