package gridmap

import (
	"testing"

	"github.com/gridshield/gridshield/internal/testing/testenv"
)

// The counts come from an explicit solver that shares no code with this package.
func TestFreeCellsOfNav2Maps(t *testing.T) {
	for _, c := range []struct {
		file string
		cell float64
		free int
	}{{"tb3_sandbox.yaml", 0.2, 417}, {"depot.yaml", 0.25, 6377}, {"warehouse.yaml", 0.24, 21148}, {"random-32-32-10.map", 0, 922}} {
		m, warnings, err := Load(Disk, testenv.Shared(t, "maps/"+c.file))
		if err != nil {
			t.Fatal(err)
		}
		t.Log(m, warnings)
		g, err := m.Grid(c.cell, nil)
		if err != nil {
			t.Fatal(err)
		}
		if g.Count() != c.free {
			t.Errorf("%s has %d free cells, want %d", c.file, g.Count(), c.free)
		}
	}
}
