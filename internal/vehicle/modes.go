package vehicle

import (
	"fmt"
	"regexp"
	"slices"

	"github.com/gridshield/gridshield/internal/file/strictyaml"
	"github.com/gridshield/gridshield/internal/file/textfile"
)

// DefaultMode names the mode that the vehicle block itself gives.
const DefaultMode = "default"

// maxModes bounds the game, in which each mode has moves of its own.
const maxModes = 16

// Mode is one body with its bounds, such as the robot with a load on.
type Mode struct {
	Name    string
	Bounds  *Bounds
	Contact *Contact // nil unless the mode may touch things
}

// ModeIndex returns the place of a mode in Modes, or an error that suggests a name.
func (s *Spec) ModeIndex(name string) (int, error) {
	if i := slices.IndexFunc(s.Modes, func(m Mode) bool { return m.Name == name }); i >= 0 {
		return i, nil
	}
	var names []string
	for _, m := range s.Modes {
		names = append(names, m.Name)
	}
	return 0, fmt.Errorf("there is no mode %q; %s", name, textfile.Suggest(name, names))
}

// Contact lets a docking mode creep on until it touches.
type Contact struct {
	Way   Way     // the one direction in which it may
	Speed float64 // m/s, the most at which it does
	Lapse float64 // s after the last request at which the mode ends
}

// WayNames are the words for the first four ways.
var WayNames = []string{Ahead: "ahead", Left: "left", Back: "back", Right: "right"}

var modeName = regexp.MustCompile(`^[A-Za-z][A-Za-z0-9_-]{0,63}$`)

func parseModes(block *strictyaml.Node, base *Bounds) ([]Mode, error) {
	modes := []Mode{{Name: DefaultMode, Bounds: base}}
	if block == nil {
		return modes, nil
	}
	pairs, err := block.Pairs()
	if err != nil {
		return nil, err
	}
	if len(pairs) >= maxModes {
		return nil, block.Errorf("there are %d modes, past the limit of %d", len(pairs), maxModes-1)
	}
	for _, pair := range pairs {
		mode, err := parseMode(pair.Key, pair.Value, base)
		if err != nil {
			return nil, err
		}
		modes = append(modes, mode)
	}
	return modes, nil
}

func parseMode(name string, block *strictyaml.Node, base *Bounds) (Mode, error) {
	if name == DefaultMode || !modeName.MatchString(name) {
		return Mode{}, block.Errorf("%q cannot name a mode: give a word of letters, digits, - and _, other than %q", name, DefaultMode)
	}
	b, err := parseBounds(block, base, "contact")
	if err != nil {
		return Mode{}, err
	}
	for _, key := range []string{"drive", "period", "latency", "pose_timeout"} {
		if n := block.Get(key); n != nil {
			return Mode{}, n.Errorf("%s is the same in every mode; give it in the vehicle block", key)
		}
	}
	mode := Mode{Name: name, Bounds: &b}
	if n := block.Get("contact"); n != nil {
		mode.Contact, err = parseContact(n, &b)
	}
	return mode, err
}

func parseContact(block *strictyaml.Node, b *Bounds) (*Contact, error) {
	c := &Contact{Speed: 0.05, Lapse: 1}
	err := readQuantities(block, []quantity{
		{"speed", &c.Speed, 0.005, 0.3, "in m/s", true},
		{"lapse", &c.Lapse, 0.05, 30, "in seconds", true},
	}, "direction")
	if err != nil {
		return nil, err
	}
	n, err := block.Require("direction")
	if err != nil {
		return nil, err
	}
	name, err := n.OneOf(WayNames...)
	if err != nil {
		return nil, err
	}
	if c.Way = Way(slices.Index(WayNames, name)); b.Limits()[c.Way] == 0 {
		return nil, n.Errorf("this mode cannot drive %s; give it max_reverse or max_sideways", name)
	}
	return c, nil
}
