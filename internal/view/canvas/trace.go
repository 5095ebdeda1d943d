package canvas

import (
	"errors"
	"fmt"
	"image/color"
	"io"
	"math"

	"github.com/gridshield/gridshield/internal/file/textfile"
	"github.com/gridshield/gridshield/internal/sim/trace"
)

const (
	panelWidth, panelHeight = 800, 800
	panelGap                = 32
	panelHeading            = 44
	chartTop, chartHeight   = 34, 64
)

// Trace draws the run without the shield beside the run with it: each path with
// its contacts and interventions, and under it the speed over time.
func Trace(w io.Writer, c *trace.Comparison, format Format) error {
	if len(c.Shielded.Frames) == 0 {
		return errors.New("this run has no places to draw; only a vehicle, or a game with a ros section, drives on a floor")
	}
	floor := Floor{Map: c.Scene.Map, Keepout: c.Scene.Keepout}
	if len(c.Braking.Frames) > 0 {
		return rulesSheet(c, floor).write(w, format)
	}
	v := newView(traceExtent(c, floor), 0, panelWidth, panelHeight)
	top := max(topSpeed(c.Shielded), topSpeed(c.Unshielded), 0.1)
	panels := []panel{{"With the shield", c.Scene, c.Shielded, top}}
	if len(c.Unshielded.Frames) > 0 {
		panels = []panel{{"Without the shield", c.Scene, c.Unshielded, top}, panels[0]}
	}
	column := max(v.width, 560) // the heading's room
	s := sheet{
		title:   c.Scene.Name,
		caption: fmt.Sprintf("The same planner in the same scene, for %.0f simulated seconds.", c.Shielded.Summary.Seconds),
		width:   float64(len(panels))*(column+panelGap) - panelGap,
		height:  panelHeading + v.height + chartTop + chartHeight + 8,
		legend:  append(traceLegend(c), floor.legend()...),
		body: func(cv canvas, topLeft point) {
			for i, p := range panels {
				corner := topLeft.plus(float64(i)*(column+panelGap), 0)
				v.topLeft = corner.plus(0, panelHeading)
				p.drawHeading(cv, corner.plus(0, panelHeading-12), column)
				floor.draw(cv, v, nil)
				v.frame(cv)
				p.drawRun(cv, v)
				v.scaleBar(cv, corner.x+column, v.topLeft.y+v.height+chartTop-11)
				p.drawSpeed(cv, v.topLeft.plus(0, v.height+chartTop), column)
			}
		},
	}
	if len(panels) == 1 {
		s.caption = fmt.Sprintf("%.0f simulated seconds.", c.Shielded.Summary.Seconds)
	}
	return s.write(w, format)
}

func traceExtent(c *trace.Comparison, floor Floor) extent {
	e, room := floor.extent(true), 0.0
	if floor.Map == nil {
		room = 1.5
	}
	for _, run := range []trace.Run{c.Shielded, c.Unshielded} {
		for i, f := range run.Frames {
			e.add(f.Pose.X, f.Pose.Y, room)
			if f.Goal != nil {
				e.add(f.Goal.X, f.Goal.Y, room)
			}
			if i == len(run.Frames)-1 {
				for _, o := range f.Others {
					e.add(o.X, o.Y, o.Radius+room/2)
				}
			}
		}
	}
	return e
}

var (
	wantedColour = rgb(0xd5dce6)
	otherColours = map[trace.Kind]color.NRGBA{trace.Person: purple, trace.Adversary: purple, trace.Agent: purple, trace.Robot: ink, trace.Box: rgb(0xa16207)}
)

func otherColour(kind trace.Kind) color.NRGBA {
	if c, ok := otherColours[kind]; ok {
		return c
	}
	return muted
}

func traceLegend(c *trace.Comparison) []key {
	keys := []key{dotKey("robot", blue), lineKey("its path", 3, blue), lineKey("the shield stepped in", 6, amber),
		burstKey(breach(c.Scene)), ringKey("goal", green)}
	seen := map[trace.Kind]bool{}
	for _, o := range c.Shielded.Frames[len(c.Shielded.Frames)-1].Others {
		if !seen[o.Kind] {
			seen[o.Kind] = true
			keys = append(keys, dotKey(string(o.Kind), otherColour(o.Kind)))
		}
	}
	return keys
}

func breach(scene trace.Scene) string {
	if scene.PlaceRules {
		return "violation"
	}
	return "contact"
}

// panel is one run.
type panel struct {
	heading  string
	scene    trace.Scene
	run      trace.Run
	topSpeed float64 // m/s, the same for both panels
}

func (p panel) drawHeading(c canvas, at point, width float64) {
	sum, verdict := p.run.Summary, headingText.in(green)
	if sum.Violations > 0 {
		verdict = verdict.in(red)
	}
	c.text(at, p.heading+":", headingText)
	c.text(at.plus(headingText.width(p.heading+": "), 0), textfile.Counted(sum.Violations, breach(p.scene), breach(p.scene)+"s"), verdict)
	rest := fmt.Sprintf("%s reached, %.0f m driven", textfile.Counted(sum.Goals, "goal", "goals"), sum.Metres)
	c.text(at.plus(width-mutedText.width(rest), 0), rest, mutedText)
}

// spells calls visit with each longest stretch of frames that pass the test.
func spells(frames []trace.Frame, test func(trace.Frame) bool, visit func(first, last int)) {
	for i := 0; i < len(frames); i++ {
		if first := i; test(frames[i]) {
			for i+1 < len(frames) && test(frames[i+1]) {
				i++
			}
			visit(first, i)
		}
	}
}

func inContact(f trace.Frame) bool { return f.Contact }

func (p panel) drawRun(c canvas, v view) {
	frames := p.run.Frames
	path := make([]point, len(frames))
	for i, f := range frames {
		path[i] = v.at(f.Pose.X, f.Pose.Y)
	}
	body := p.scene.Body.Radius
	for _, corner := range p.scene.Body.Footprint {
		body = max(body, math.Abs(corner.Y))
	}
	c.stroke(thinned(path), max(1, 2*body*v.scale), faded(blue, 0.09))
	c.stroke(thinned(path), 2.25, blue)
	spells(frames, trace.Frame.Intervened, func(first, last int) {
		c.stroke(thinned(path[first:min(last+2, len(path))]), 5.5, amber)
	})
	dot(c, path[0], 4, blue)
	var goal *trace.Point
	for _, f := range frames {
		if f.Goal != nil && (goal == nil || *goal != *f.Goal) {
			goal = f.Goal
			ring(c, v.at(goal.X, goal.Y), 6, green)
		}
	}
	drawOthers(c, v, frames)
	drawRobot(c, v, p.scene.Body, frames[len(frames)-1].Pose)
	spells(frames, inContact, func(first, _ int) { burst(c, path[first], 11) })
}

// drawOthers shows each where it ends, with a trail of its last seconds.
func drawOthers(c canvas, v view, frames []trace.Frame) {
	const trailSeconds = 4
	last := frames[len(frames)-1]
	for i, o := range last.Others {
		var trail []point
		for _, f := range frames {
			if f.Time >= last.Time-trailSeconds && len(f.Others) == len(last.Others) {
				trail = append(trail, v.at(f.Others[i].X, f.Others[i].Y))
			}
		}
		c.stroke(thinned(trail), 2, faded(otherColour(o.Kind), 0.3))
		dot(c, v.at(o.X, o.Y), max(3, o.Radius*v.scale), otherColour(o.Kind))
	}
}

func drawRobot(c canvas, v view, body trace.Body, pose trace.Pose) {
	centre, nose := v.at(pose.X, pose.Y), max(4, body.Radius*v.scale)
	shape := circle(centre, nose)
	if len(body.Footprint) > 0 {
		shape = nil
		for _, corner := range body.Footprint {
			shape = append(shape, centre.polar(math.Hypot(corner.X, corner.Y)*v.scale, pose.Yaw+math.Atan2(corner.Y, corner.X)))
			nose = max(nose, corner.X*v.scale)
		}
	}
	outline(c, shape, 3, white)
	c.fill(shape, blue)
	c.stroke([]point{centre, centre.polar(nose-1, pose.Yaw)}, 2, white)
}

func speed(c trace.Command) float64 {
	if !finite(c.V, c.VY) {
		return 0
	}
	return math.Hypot(c.V, c.VY)
}

func topSpeed(run trace.Run) (top float64) {
	for _, f := range run.Frames {
		top = max(top, speed(f.Sent))
	}
	return top
}

// drawSpeed charts the speed that was sent to the wheels, over the one wanted.
func (p panel) drawSpeed(c canvas, topLeft point, width float64) {
	frames, base := p.run.Frames, topLeft.y+chartHeight
	start, span := frames[0].Time, max(frames[len(frames)-1].Time-frames[0].Time, 1e-3)
	x := func(i int) float64 { return topLeft.x + (frames[i].Time-start)/span*width }
	curve := func(command func(trace.Frame) trace.Command) []point {
		var line []point
		// Each point is a mean over a few pixels' time, or a long run would be solid ink.
		for first, n := 0, 1+3*len(frames)/int(width); first < len(frames); first += n {
			part, sum := frames[first:min(first+n, len(frames))], 0.0
			for _, f := range part {
				sum += min(speed(command(f))/p.topSpeed, 1.15)
			}
			line = append(line, point{x(first + len(part)/2), base - sum/float64(len(part))*(chartHeight-12)})
		}
		return line
	}
	band := func(colour color.NRGBA) func(first, last int) {
		return func(first, last int) {
			c.fill(rectangle(point{x(first), base + 2}, max(1.5, x(last)-x(first)), 6), colour)
		}
	}
	c.text(topLeft.plus(0, -11), fmt.Sprintf("Speed over time, up to %.2g m/s: wanted (grey) and sent (blue)", p.topSpeed), tickText)
	wanted := curve(func(f trace.Frame) trace.Command { return f.Wanted })
	c.fill(append(wanted, point{topLeft.x + width, base}, point{topLeft.x, base}), wantedColour)
	c.stroke(curve(func(f trace.Frame) trace.Command { return f.Sent }), 1.5, blue)
	spells(frames, trace.Frame.Intervened, band(amber))
	spells(frames, inContact, band(red))
}
