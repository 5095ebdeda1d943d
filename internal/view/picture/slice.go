package picture

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/gridshield/gridshield/automata"
	"github.com/gridshield/gridshield/internal/file/gridmap"
	"github.com/gridshield/gridshield/internal/file/textfile"
	"github.com/gridshield/gridshield/internal/game"
	"github.com/gridshield/gridshield/internal/game/rules"
	"github.com/gridshield/gridshield/internal/view/canvas"
)

// Slice chooses a plane through a YAML game's states.
type Slice struct {
	Axes []string // one or two variables; by default the robot's place
	At   []string // such as "ox=3"; a value on an axis centres the picture
}

// none is the index of an axis that has no variable.
const none = -1

// place is the two variables that say where someone is.
type place [2]int

func (p place) of(state []int64) (xy [2]float64) {
	for axis, i := range p {
		if i != none {
			xy[axis] = float64(state[i])
		}
	}
	return xy
}

func (p place) set(state []int64, x, y int64) {
	for axis, value := range [2]int64{x, y} {
		if p[axis] != none {
			state[p[axis]] = value
		}
	}
}

func (p place) names(r *rules.Game) (names [2]string) {
	for axis, i := range p {
		if i != none {
			names[axis] = r.Vars()[i].Name
		}
	}
	return names
}

func (p place) axes(r *rules.Game) canvas.Axes {
	names := p.names(r)
	return canvas.Axes{X: names[0], Y: names[1], Whole: true}
}

func (p place) label(r *rules.Game) string {
	names := p.names(r)
	return "(" + strings.Trim(strings.Join(names[:], ", "), ", ") + ")"
}

// places returns the plane of the picture, and then the other places that lie
// in it. They are those of the ros section if it ties both axes, or else
// variables that are named as a pair, such as x and y, or ox and oy.
func places(g *game.Game, axes []string) (all []place, onMap bool, err error) {
	r := g.MustMoves().Game
	if ros := g.MustMoves().ROS; ros != nil {
		all = append(all, ros.Robot.Vars)
		for _, agent := range ros.Agents {
			all = append(all, agent.Vars)
		}
	}
	if len(all) == 0 || slices.ContainsFunc(all, func(p place) bool { return slices.Contains(p[:], none) }) {
		all = namedPairs(r)
	}
	plane := place{0, none}
	if len(all) > 0 {
		plane = all[0]
	} else if len(r.Vars()) > 1 {
		plane[1] = 1
	}
	if len(axes) > 0 {
		if plane, err = parseAxes(r, axes); err != nil {
			return nil, false, err
		}
	}
	i := slices.Index(all, plane)
	if i < 0 {
		return []place{plane}, false, nil
	}
	all[0], all[i] = all[i], all[0]
	return all, g.Grid() != nil, nil
}

// namedPairs puts first a pair that the robot moves.
func namedPairs(r *rules.Game) (pairs []place) {
	for i, v := range r.Vars() {
		for at, letter := range v.Name {
			if letter != 'x' && letter != 'X' {
				continue
			}
			if j, err := variable(r, v.Name[:at]+string(letter+1)+v.Name[at+1:]); err == nil {
				pairs = append(pairs, place{i, j})
			}
		}
	}
	robots := slices.IndexFunc(pairs, func(p place) bool {
		return slices.ContainsFunc(r.Moves(rules.Robot), func(m *rules.Move) bool { return m.Assigns(p[0]) || m.Assigns(p[1]) })
	})
	if robots > 0 {
		pairs[0], pairs[robots] = pairs[robots], pairs[0]
	}
	return pairs
}

func variable(r *rules.Game, name string) (int, error) {
	var names []string
	for i, v := range r.Vars() {
		if v.Name == name {
			return i, nil
		}
		names = append(names, v.Name)
	}
	return none, fmt.Errorf("the game has no variable %q; %s", name, textfile.Suggest(name, names))
}

func parseAxes(r *rules.Game, names []string) (p place, err error) {
	if len(names) > 2 || len(names) == 2 && names[0] == names[1] {
		return p, errors.New("--axes takes one variable, or two different ones")
	}
	p[1] = none
	for axis := 0; axis < len(names) && err == nil; axis++ {
		p[axis], err = variable(r, strings.TrimSpace(names[axis]))
	}
	return p, err
}

// Winning shows the states of a plane that win with the robot to move.
func Winning(g *game.Game, dfa *automata.DFA, s Slice) (Picture, error) {
	r := g.MustMoves().Game
	all, onMap, err := places(g, s.Axes)
	if err != nil {
		return nil, err
	}
	plane, state := all[0], someState(g, dfa, all[1:])
	if err := assign(r, state, s.At); err != nil {
		return nil, err
	}
	region := canvas.Region{Title: g.Name() + ": the winning region", Axes: plane.axes(r), In: "winning", Out: "safe, but not winning"}
	var fixed []string
	for i, v := range r.Vars() {
		if !slices.Contains(plane[:], i) {
			fixed = append(fixed, fmt.Sprintf("%s=%d", v.Name, state[i]))
		}
	}
	for _, other := range all[1:] {
		xy := other.of(state)
		region.Marks = append(region.Marks, canvas.Mark{Name: other.label(r), X: xy[0], Y: xy[1]})
	}
	if onMap {
		region.Floor = floorOf(g).InCells()
		region.Cells = gridmap.NewGrid(region.Floor.Cells)
	} else if region.Cells, err = window(r, plane, state); err != nil {
		return nil, err
	}
	region.Unsafe = gridmap.NewGrid(region.Cells)
	classify(r, dfa, plane, state, &region)
	region.Caption = "With the robot to move"
	if fixed != nil {
		region.Caption += " and " + strings.Join(fixed, " ")
	}
	region.Caption += fmt.Sprintf(", %d of the places %s shown are winning.", region.Cells.Count(), plane.label(r))
	return region.Write, nil
}

func classify(r *rules.Game, dfa *automata.DFA, plane place, state []int64, region *canvas.Region) {
	cells := region.Cells
	left, bottom := int64(cells.OriginX+0.5), int64(cells.OriginY+0.5)
	for y := range cells.Height {
		for x := range cells.Width {
			plane.set(state, left+int64(x), bottom+int64(y))
			cells.Set(x, y, r.Contains(dfa, rules.Robot, state))
			region.Unsafe.Set(x, y, !r.Safe(state))
		}
	}
}

// someState gives the variables that the user leaves open the values of a
// winning state, with the others on free cells near the map's middle.
func someState(g *game.Game, dfa *automata.DFA, others []place) []int64 {
	r := g.MustMoves().Game
	state := make([]int64, len(r.Vars()))
	if word, ok := dfa.Shortest(); ok {
		if _, winning, ok := r.Decode(word); ok {
			state = winning
		}
	}
	for _, other := range others {
		if grid := g.Grid(); grid != nil {
			moved := slices.Clone(state)
			x, y := centralCell(grid, func(x, y int) bool {
				other.set(moved, int64(x), int64(y))
				return r.Contains(dfa, rules.Robot, moved)
			})
			if x >= 0 {
				other.set(state, int64(x), int64(y))
			}
		}
	}
	return state
}

// centralCell returns the free cell nearest to the middle that suits, or -1, -1.
func centralCell(g *gridmap.Grid, suits func(x, y int) bool) (bestX, bestY int) {
	bestX, bestY = -1, -1
	best := g.Width + g.Height
	for y := range g.Height {
		for x := range g.Width {
			dx, dy := x-g.Width/2, y-g.Height/2
			if distance := max(dx, -dx) + max(dy, -dy); distance < best && g.Free(x, y) && suits(x, y) {
				best, bestX, bestY = distance, x, y
			}
		}
	}
	return bestX, bestY
}

func assign(r *rules.Game, state []int64, settings []string) error {
	for _, setting := range strings.Fields(strings.Join(settings, " ")) {
		name, text, _ := strings.Cut(setting, "=")
		value, err := strconv.ParseInt(text, 10, 64)
		if err != nil {
			return fmt.Errorf("--at takes whole numbers, as in ox=3,oy=4, but got %q", setting)
		}
		i, err := variable(r, name)
		if err != nil {
			return err
		}
		if !r.Vars()[i].Has(value) {
			return fmt.Errorf("%s is outside the variable's range", setting)
		}
		state[i] = value
	}
	return nil
}

// farthest keeps drawn coordinates where float64 still holds halves exactly.
const farthest = 1 << 40

// window returns the cells to show where there is no map: all of a short safe
// range with a rim, and otherwise those around the state.
func window(r *rules.Game, plane place, state []int64) (*gridmap.Grid, error) {
	const longest, around = 400, 12
	low, size := [2]int64{}, [2]int{1, 1}
	for axis, i := range plane {
		if i == none {
			continue
		}
		from, to := state[i], state[i]
		if b := r.Bounds()[i]; b.Finite() && b.Lo <= b.Hi && uint64(b.Hi-b.Lo) < longest {
			from, to = b.Lo, b.Hi
		}
		if from < -farthest || to > farthest {
			return nil, fmt.Errorf("%s is too far from 0 to draw", r.Vars()[i].Name)
		}
		rim := max(2, around-(to-from)/2)
		low[axis], size[axis] = from-rim, int(to-from+2*rim+1)
	}
	return gridmap.NewGrid(&gridmap.Grid{Width: size[0], Height: size[1], Cell: 1,
		OriginX: float64(low[0]) - 0.5, OriginY: float64(low[1]) - 0.5}), nil
}
