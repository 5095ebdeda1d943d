package usertest

import (
	"maps"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/gridshield/gridshield/internal/testing/testenv"
)

// A layer is a rule on imports. Each field is a list of packages with spaces
// between, in which "a/..." is a and all below it.
type layer struct {
	why      string
	of       string
	except   string // these are not bound
	links    string // may not be reached by any chain of imports
	imports  string // may not be imported directly
	but      string // may be all the same
	onlyUses string // if set, nothing else of ours may be reached
}

const (
	everything   = "..."
	testCode     = "internal/testing/... internal/game/rules/rulestest internal/ros/dds/ddstest internal/assist/assisttest internal/traffic/traffictest synth/internal/gametest"
	simulator    = "internal/sim/..."
	surroundings = "internal/file/... internal/site/... internal/vehicle/geom internal/vehicle/bitgrid"
)

var layers = []layer{
	{why: "they stand alone", of: "automata", onlyUses: "automata"},
	{why: "they stand alone", of: "msgs", onlyUses: "msgs"},
	{why: "reading a game needs no solver and no run time", of: "games internal/game/... internal/file/...", links: "synth/... controller node"},
	{why: "a program that only solves links no run time", of: "synth/...", links: "controller node msgs internal/ros/..."},
	{why: "a program that only runs a shield links no engine and no ROS", of: "controller", links: "synth/... node msgs internal/ros/..."},
	{why: "the node links no engine and no simulator", of: "node", links: "synth/... internal/sim/... internal/view/..."},
	{why: "the readers of plain files know no game", of: "internal/file/...", except: "internal/file/shieldfile", onlyUses: "internal/file/..."},
	{why: "ROS knows no shield", of: "internal/ros/...", except: testCode, onlyUses: "internal/ros/... internal/file/... msgs"},
	{why: "the checks share nothing with the solver", of: "internal/vehicle/plane/check", links: "internal/vehicle/plane/solve"},
	{why: "the checks share nothing with the solver", of: "synth/internal/goals/check", links: "synth/internal/goals/explicit synth/internal/goals/symbolic synth/internal/grid"},
	{why: "the checks share nothing with the solver", of: "internal/traffic/check", links: "internal/traffic/solve"},
	{why: "what guards the rules does not rest on their driver", of: "internal/traffic/guard", links: "internal/traffic/drive internal/traffic/solve"},
	{why: "only synth solves, and v1 to carry an earlier file over", of: everything, except: "synth internal/vehicle/v1", imports: "internal/vehicle/plane/solve"},
	{why: "what only version 1 files need has one way in", of: everything, except: "internal/vehicle/model", imports: "internal/vehicle/v1"},
	{why: "a vehicle file is read without its game", of: "internal/vehicle", onlyUses: "internal/file/... internal/vehicle/geom"},
	{why: "deriving knows no sensor, site or shield", of: "internal/vehicle/derive",
		onlyUses: "automata internal/file/... internal/vehicle internal/vehicle/geom internal/vehicle/plane internal/vehicle/sweep internal/kinematics"},
	{why: "kinematics knows only a robot's bounds", of: "internal/kinematics", onlyUses: "internal/file/... internal/vehicle internal/vehicle/geom"},
	{why: "the monitor knows no surroundings", of: "internal/monitor", onlyUses: "internal/file/... internal/vehicle internal/vehicle/geom internal/kinematics"},
	{why: "the kernel is given all that it judges by", of: "internal/kernel", links: "internal/scene internal/sensing/... internal/monitor internal/assist"},
	{why: "only the filter takes proposals, so nothing trusted rests on one", of: everything, except: "controller " + testCode, imports: "internal/assist"},
	{why: "sensing knows no game and no DFA", of: "internal/sensing/...", onlyUses: surroundings + " internal/sensing/... internal/vehicle internal/kinematics internal/scanfit"},
	{why: "a site knows no robot, game or DFA", of: "internal/site/...", onlyUses: surroundings},
	{why: "consulting takes blocked places from anywhere, and solves nothing", of: "internal/vehicle/consult",
		links: "internal/sensing/... internal/site/... internal/vehicle/v1 internal/vehicle/plane/solve"},
	{why: "the simulator shares no geometry or motion with the shield", of: simulator,
		imports: "internal/vehicle/... internal/sensing/... internal/site/... internal/kinematics internal/kernel internal/scene internal/monitor", but: "internal/vehicle"},
	{why: "only the commands use a command's work", of: everything, except: "cmd/... internal/command/... node " + testCode, imports: "internal/command/..."},
	{why: "only tests use what is for tests", of: everything, except: testCode, links: testCode},
}

func matches(pkg, patterns string) bool {
	return slices.ContainsFunc(strings.Fields(patterns), func(pattern string) bool {
		if prefix, ok := strings.CutSuffix(pattern, "..."); ok {
			return strings.HasPrefix(pkg+"/", prefix)
		}
		return pkg == pattern
	})
}

// uses is what a package needs of this module.
type uses struct{ imports, links []string }

func listPackages(t *testing.T) map[string]uses {
	const module = "github.com/gridshield/gridshield/"
	list := exec.Command("go", "list", "-f", `{{.ImportPath}}|{{join .Imports " "}}|{{join .Deps " "}}`, "./...")
	list.Dir = testenv.Root(t)
	out, err := list.Output()
	if err != nil {
		t.Fatal(err)
	}
	ours := func(paths string) (names []string) {
		for path := range strings.FieldsSeq(paths) {
			if name, ok := strings.CutPrefix(path, module); ok {
				names = append(names, name)
			}
		}
		return names
	}
	packages := map[string]uses{}
	for line := range strings.Lines(string(out)) {
		fields := strings.Split(line, "|")
		packages[ours(fields[0])[0]] = uses{ours(fields[1]), ours(fields[2])}
	}
	return packages
}

func TestPackagesKeepToTheirLayers(t *testing.T) {
	packages := listPackages(t)
	for _, l := range layers {
		// A rule about a package that has moved would hold for ever.
		for pattern := range strings.FieldsSeq(strings.Join([]string{l.of, l.except, l.links, l.imports, l.but, l.onlyUses}, " ")) {
			if !slices.ContainsFunc(slices.Collect(maps.Keys(packages)), func(pkg string) bool { return matches(pkg, pattern) }) {
				t.Errorf("there is no package %s", pattern)
			}
		}
		for pkg, u := range packages {
			if !matches(pkg, l.of) || matches(pkg, l.except) {
				continue
			}
			for _, dep := range u.links {
				direct := slices.Contains(u.imports, dep)
				if matches(dep, l.links) || direct && matches(dep, l.imports) && !matches(dep, l.but) || l.onlyUses != "" && !matches(dep, l.onlyUses) {
					t.Errorf("%s must not use %s: %s", pkg, dep, l.why)
				}
			}
		}
	}
}
