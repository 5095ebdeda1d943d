package sensing

import (
	"math"

	"github.com/gridshield/gridshield/internal/vehicle/bitgrid"
)

// clutter tells which echoes are surely not people.
//
// Everybody of the file's classes is in the people's set, whether they give an echo or not. So an echo
// that is too far from that set is nobody. Real legs are thinner than most files say, so it must have stood still as well.
type clutter struct {
	wasClear     lately
	known        bool          // a whole spell has passed
	nearSomebody *bitgrid.Grid // within a person's radius of where one may be
}

func newClutter() clutter {
	return clutter{wasClear: newLately(), nearSomebody: newGrid()}
}

func (c *clutter) start(time float64) {
	c.wasClear.recent.Clear()
	c.wasClear.began, c.known = time, false
}

// findClutter brings the clutter up to date with the view in hand.
func (p *people) findClutter(v *view, views *bitgrid.Grid) {
	c := &p.clutter
	c.known = c.wasClear.advance(v.last) || c.known
	p.a.Copy(p.seen)
	p.a.Shrink(bitgrid.Octagon{Axis: 1}, p.spare) // or the odometry's drift would make every wall seem to move
	c.wasClear.recent.Or(p.a)
	if c.nearSomebody.Copy(p.threats); p.inViewOnly { // the set ends where the view does
		p.a.Copy(views)
		p.a.Invert()
		c.nearSomebody.Or(p.a)
	}
	c.nearSomebody.Grow(bitgrid.Around((p.radius+v.fixed.Metres)/p.cell+math.Sqrt2), p.spare)
}

// isClutter reports whether a ray of the view in hand ends at something that is nobody.
func (p *people) isClutter(v *view, r *ray) bool {
	c, inside := &p.clutter, v.at(r, r.metres+2*v.fixed.Metres)
	return c.known && r.metres < p.reach()/1.5-p.radius && !p.has(c.nearSomebody, v.at(r, r.metres)) && !c.wasClear.has(&p.window, inside)
}
