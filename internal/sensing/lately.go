package sensing

import (
	"math"

	"github.com/gridshield/gridshield/internal/vehicle/bitgrid"
	"github.com/gridshield/gridshield/internal/vehicle/geom"
)

// spellSeconds is how long a lately keeps a cell at the least. It keeps none for over twice that.
const spellSeconds = 1

// lately is the cells of which something was true a moment ago.
type lately struct {
	recent, earlier *bitgrid.Grid // of this spell, and of the one before
	began           float64       // s
}

func newLately() lately { return lately{recent: newGrid(), earlier: newGrid()} }

// advance moves on to a time in seconds, and reports whether a spell has ended.
func (l *lately) advance(time float64) bool {
	if math.Abs(time-l.began) < spellSeconds {
		return false
	}
	l.recent, l.earlier, l.began = l.earlier, l.recent, time
	l.recent.Clear()
	return true
}

func (l *lately) has(w *window, p geom.Point) bool { return w.has(l.recent, p) || w.has(l.earlier, p) }
