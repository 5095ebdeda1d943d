package summary

import (
	"reflect"
	"testing"

	"github.com/gridshield/gridshield/internal/file/gridmap"
)

func TestReachListsRoomsButNotTheStripAlongWalls(t *testing.T) {
	// The body covers the dots. The strip of margin joins both rooms, which stay apart.
	rows := []string{
		"ooooooooooo#ooooo",
		"o.........o#ooooo",
		"o.........ooooooo",
		"o.........o#ooooo",
		"ooooooooooo#ooooo",
		"#o###############",
		"ooo#o############",
		"ooo##############",
		"ooo##############",
	}
	free := gridmap.NewGrid(&gridmap.Grid{Width: len(rows[0]), Height: len(rows), Cell: 1, OriginX: 100})
	covered := gridmap.NewGrid(free)
	for i, row := range rows {
		for x, c := range row {
			free.Set(x, len(rows)-1-i, c != '#')
			covered.Set(x, len(rows)-1-i, c == '.')
		}
	}
	want := &Reach{FreeArea: 92, ReachableArea: 27, Unreachable: []Part{{25, 114.5, 6.5}, {9, 101.5, 1.5}}}
	if got := reachOf(free, covered, 2); !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, want %+v", got, want)
	}
}
