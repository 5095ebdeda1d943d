package vehicle

import (
	"cmp"
	"go/token"
	"math"
	"strconv"
	"strings"

	"github.com/gridshield/gridshield/internal/file/strictyaml"
	"github.com/gridshield/gridshield/internal/file/textfile"
	"github.com/gridshield/gridshield/internal/vehicle/geom"
)

// The limits of a rules block keep a decision within its time.
const (
	maxRegions     = 64
	maxAgents      = 16
	maxInputs      = 32
	maxConditions  = 32
	maxPolygons    = 256 // of one region
	maxInputValues = 256
	maxCoordinate  = 1e8 // m; UTM stays below it
)

// parseRules reads the rules block of a file whose other blocks have been read.
func (s *Spec) parseRules(block *strictyaml.Node) (*Rules, error) {
	r := &Rules{}
	err := readQuantities(block, []quantity{
		{"cell", &r.Cell, 0.05, 5, "in metres", true},
		{"agent_cell", &r.AgentCell, 0.02, 5, "in metres", true},
	}, "regions", "agents", "one_way", "home", "inputs", "never", "visit")
	switch {
	case err != nil:
		return nil, err
	case s.Map == nil || s.Map.File == "":
		return nil, block.Errorf("rules are solved for one floor, so they need a map block with a file")
	case s.Bounds.LeastAcceleration == 0:
		return nil, s.Errorf("vehicle", "", "rules need vehicle.least_acceleration, the least by which the base speeds up when told to, in m/s²")
	}
	for _, part := range []struct {
		key  string
		most int
		read func(name string, n *strictyaml.Node) error
	}{
		{"regions", maxRegions, r.readRegion},
		{"agents", maxAgents, r.readAgent},
		{"one_way", maxRegions, r.readOneWay},
		{"inputs", maxInputs, r.readInput},
	} {
		if err := readNamed(block.Get(part.key), part.most, part.read); err != nil {
			return nil, err
		}
	}
	if err := cmp.Or(r.readHome(block.Get("home")), r.readNever(block.Get("never")), r.readVisit(block.Get("visit"))); err != nil {
		return nil, err
	}
	if len(r.Agents)+len(r.OneWays)+len(r.Never)+len(r.Visit) == 0 && r.Home == nil {
		return nil, block.Errorf("the rules ask for nothing; give agents, one_way, home or never")
	}
	return r, nil
}

// readNamed reads each entry of a block of names, which may be nil.
func readNamed(block *strictyaml.Node, most int, read func(name string, n *strictyaml.Node) error) error {
	if block == nil {
		return nil
	}
	pairs, err := block.Pairs()
	if err != nil {
		return err
	}
	if len(pairs) > most {
		return block.Errorf("%s has %d entries, past the limit of %d", block.Path(), len(pairs), most)
	}
	for _, pair := range pairs {
		if !modeName.MatchString(pair.Key) {
			return pair.Value.Errorf("%q cannot be a name: give a word of letters, digits, - and _", pair.Key)
		}
		if err := read(pair.Key, pair.Value); err != nil {
			return err
		}
	}
	return nil
}

func (r *Rules) readRegion(name string, n *strictyaml.Node) (err error) {
	region := Region{Name: name, Source: Source{n}}
	if n.IsMap() {
		if err := cmp.Or(n.Keys("mask"), readText(n, "mask", &region.Mask)); err != nil {
			return err
		}
		_, err = n.Require("mask")
	} else {
		region.Polygons, err = readPolygons(n)
	}
	r.Regions = append(r.Regions, region)
	return err
}

func readPolygons(n *strictyaml.Node) (polygons [][]Point, err error) {
	items, err := n.List()
	if err != nil || len(items) == 0 || len(items) > maxPolygons {
		return nil, n.Errorf("%s must be {mask: FILE}, or a list of 1 to %d polygons such as [[[0, 0], [4, 0], [4, 2], [0, 2]]]", n.Path(), maxPolygons)
	}
	if _, err := items[0].Floats(); err == nil {
		items = []*strictyaml.Node{n} // one polygon, with no list around it
	}
	for _, item := range items {
		polygon, err := parseOutline(item, "polygon", maxCoordinate)
		if err != nil {
			return nil, err
		}
		polygons = append(polygons, polygon)
	}
	return polygons, nil
}

// readText leaves into as it is if the key is absent.
func readText(block *strictyaml.Node, key string, into *string) (err error) {
	n := block.Get(key)
	if n == nil {
		return nil
	}
	if *into, err = n.Text(); err == nil && *into == "" {
		return n.Errorf("%s is empty", n.Path())
	}
	return err
}

// FindRegion is RegionIndex with an error that suggests a name.
func (r *Rules) FindRegion(name string, at Source) (int, error) {
	if i := r.RegionIndex(name); i >= 0 {
		return i, nil
	}
	if len(r.Regions) == 0 {
		return 0, at.Errorf("there is no region %q; list it under rules.regions", name)
	}
	var names []string
	for _, region := range r.Regions {
		names = append(names, region.Name)
	}
	return 0, at.Errorf("there is no region %q; %s", name, textfile.Suggest(name, names))
}

func (r *Rules) requireRegion(block *strictyaml.Node, key string) (int, error) {
	n, err := block.Require(key)
	if err != nil {
		return 0, err
	}
	name, err := n.Text()
	if err != nil {
		return 0, err
	}
	return r.FindRegion(name, Source{n})
}

func (r *Rules) readAgent(name string, n *strictyaml.Node) error {
	a := Agent{Name: name, Source: Source{n}}
	err := readQuantities(n, []quantity{
		{"radius", &a.Radius, 0.01, 10, "in metres", false},
		{"max_speed", &a.MaxSpeed, 0.01, 15, "in m/s", false},
		{"position_error", &a.PositionError, 0, 5, "in metres", true},
	}, "within", "topic", "frame")
	if err = cmp.Or(err, readText(n, "topic", &a.Topic), readText(n, "frame", &a.Frame)); err != nil {
		return err
	}
	if a.Topic != "" && a.Frame != "" {
		return n.Get("frame").Errorf("give %s a topic or a frame, not both", name)
	}
	a.Within, err = r.requireRegion(n, "within")
	r.Agents = append(r.Agents, a)
	return err
}

func (r *Rules) readOneWay(name string, n *strictyaml.Node) error {
	region, err := r.FindRegion(name, Source{n})
	if err != nil {
		return err
	}
	var direction Point
	if yaw, err := n.Float(); err == nil && math.Abs(yaw) <= 2*math.Pi {
		direction = geom.Unit(yaw)
	} else if xy, err := n.Floats(); err == nil && len(xy) == 2 && Finite(xy...) {
		direction = geom.Pt(xy[0], xy[1])
	}
	if direction.Length() == 0 {
		return n.Errorf("%s must be a direction in the map frame: a vector such as [1, 0], or a yaw in radians", n.Path())
	}
	r.OneWays = append(r.OneWays, OneWay{region, direction.Scale(1 / direction.Length())})
	return nil
}

func (r *Rules) readHome(n *strictyaml.Node) (err error) {
	if n == nil {
		return nil
	}
	if err := n.Keys("region", "battery"); err != nil {
		return err
	}
	r.Home = &Home{}
	if r.Home.Region, err = r.requireRegion(n, "region"); err != nil || n.Get("battery") == nil {
		return err
	}
	const unit = "as a share of a full charge"
	b, block := &Battery{}, n.Get("battery")
	r.Home.Battery = b
	err = readQuantities(block, []quantity{
		{"per_metre", &b.PerMetre, 0, 1, unit, false},
		{"per_second", &b.PerSecond, 0, 1, unit, false},
		{"reserve", &b.Reserve, 0, 1, unit, false},
	}, "topic")
	return cmp.Or(err, readText(block, "topic", &b.Topic))
}

func (r *Rules) readInput(name string, n *strictyaml.Node) error {
	if !token.IsIdentifier(name) || strings.Contains(" true false in abs min max free ", " "+name+" ") {
		return n.Errorf("%q cannot name an input, as conditions could not use it: give a word of letters, digits and _ that is not reserved", name)
	}
	in := Input{Name: name, High: 1, Flag: n.Get("range") == nil}
	err := readQuantities(n, []quantity{{"notice", &in.Notice, 0, 3600, "in seconds", true}}, "range", "topic")
	if err = cmp.Or(err, readText(n, "topic", &in.Topic)); err == nil && !in.Flag {
		in.Low, in.High, err = readRange(n.Get("range"))
	}
	r.Inputs = append(r.Inputs, in)
	return err
}

func readRange(n *strictyaml.Node) (low, high int, err error) {
	text, _ := n.Text()
	first, last, _ := strings.Cut(text, "..")
	from, errFrom := strconv.ParseInt(strings.TrimSpace(first), 10, 32)
	to, errTo := strconv.ParseInt(strings.TrimSpace(last), 10, 32)
	if errFrom != nil || errTo != nil || from > to || to-from >= maxInputValues {
		return 0, 0, n.Errorf("%s must be a range such as 0..3, of at most %d values", n.Path(), maxInputValues)
	}
	return int(from), int(to), nil
}

// readNever takes one condition, a list of them, or a block that names them.
func (r *Rules) readNever(block *strictyaml.Node) error {
	add := func(name string, n *strictyaml.Node) error {
		text, err := n.Text()
		text = strings.Join(strings.Fields(text), " ")
		r.Never = append(r.Never, Condition{cmp.Or(name, text), text, Source{n}})
		return err
	}
	if block == nil || block.IsMap() {
		return readNamed(block, maxConditions, add)
	}
	items, err := block.List()
	if err != nil {
		return add("", block)
	}
	if len(items) > maxConditions {
		return block.Errorf("%s has %d entries, past the limit of %d", block.Path(), len(items), maxConditions)
	}
	for _, item := range items {
		if err := add("", item); err != nil {
			return err
		}
	}
	return nil
}
