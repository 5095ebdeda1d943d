package replay

import (
	"io"
	"maps"
	"math"
	"slices"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/file/gridmap"
	"github.com/gridshield/gridshield/internal/game"
	"github.com/gridshield/gridshield/internal/ros/pointcloud"
	"github.com/gridshield/gridshield/internal/ros/recording"
	"github.com/gridshield/gridshield/internal/ros/tf"
	"github.com/gridshield/gridshield/internal/sim/trace"
	"github.com/gridshield/gridshield/internal/vehicle"
	"github.com/gridshield/gridshield/internal/view/web"
	"github.com/gridshield/gridshield/msgs"
)

// These keep the page of a recording of any length to some tens of megabytes.
// Past them, frames and readings are thinned evenly. The counts never are.
const (
	maxFrames  = 30_000
	maxSweeps  = 3_000
	sweepDots  = 240  // for each source
	personSize = 0.25 // m, the radius at which a tracked hazard is drawn
)

// drawing is what the page shows.
type drawing struct {
	scene  trace.Scene
	saved  bool // the scene's map is the shield's
	frames []trace.Frame
	metres float64

	frameGap, sweepGap float64                  // s
	sweptAt            float64                  // s
	latest             map[string][]trace.Point // by topic
	fresh              bool                     // latest has changed since sweptAt
	dots               []trace.Point
	cloud              []controller.CloudPoint // kept for its memory
	others             []trace.Other
	rules              *vehicle.Rules // empty without any
	agents             []trace.Other  // in the order of the rules; nil until one is heard of
}

// newDrawing takes the recording's length in seconds, or 0 if that is not known.
func newDrawing(g *game.Game, seconds float64) *drawing {
	d := &drawing{
		scene: trace.SceneOf(g.Name(), &g.MustVehicle().Spec.Bounds, g.Map(), g.Keepout()), saved: g.Map() != nil,
		frameGap: seconds / maxFrames, sweepGap: seconds / maxSweeps, sweptAt: math.Inf(-1), latest: map[string][]trace.Point{},
		rules: rulesOf(g.MustVehicle().Spec),
	}
	d.scene.Regions = trace.RegionsOf(d.rules)
	return d
}

func (d *drawing) hear(s *scene, e recording.Event) {
	if m, ok := e.Message.(*msgs.OccupancyGrid); ok && e.Topic == s.rec.Map && !d.saved && tf.Frame(m.Header.FrameID) == s.global {
		info := &m.Info
		at := info.Origin.Position
		if picture, err := (gridmap.Ref{}).FromOccupancy(
			int(info.Width), int(info.Height), float64(info.Resolution), at.X, at.Y, info.Origin.Orientation.Yaw(), m.Data); err == nil {
			d.scene.Map = picture
		}
	}
	header := recording.Header(e.Message)
	if header == nil {
		return
	}
	sensor, ok := s.place(header.FrameID, header.Stamp.Time(), e.At)
	if !ok {
		return
	}
	var dots []trace.Point
	for _, p := range echoes(e.Message) {
		if at := sensor.Apply(p); !math.IsNaN(at.X+at.Y) && !math.IsInf(at.X+at.Y, 0) {
			dots = append(dots, trace.Point{X: at.X, Y: at.Y})
		}
	}
	if m, ok := e.Message.(*msgs.PointCloud2); ok {
		dots = d.cloudDots(m, sensor, s.robot.Origin)
	}
	if _, tracks := e.Message.(*msgs.PoseArray); !tracks {
		d.latest[e.Topic], d.fresh = dots, true
		return
	}
	d.others = nil
	for _, p := range dots {
		d.others = append(d.others, trace.Other{Kind: trace.Person, X: p.X, Y: p.Y, Radius: personSize})
	}
}

// cloudDots returns up to sweepDots of the points that are neither floor nor ceiling.
func (d *drawing) cloudDots(m *msgs.PointCloud2, sensor tf.Transform, robot msgs.Vector3) (dots []trace.Point) {
	const floor, ceiling = 0.05, 2 // m
	// The points are float32, which holds a place only near the origin.
	sensor.Origin = msgs.Vector3{X: sensor.Origin.X - robot.X, Y: sensor.Origin.Y - robot.Y, Z: sensor.Origin.Z - robot.Z}
	d.cloud, _ = pointcloud.Append(d.cloud[:0], m, sensor) // the node reports a cloud that is malformed
	d.cloud = slices.DeleteFunc(d.cloud, func(p controller.CloudPoint) bool { return p.Z < floor || p.Z > ceiling })
	for i := 0; i < len(d.cloud); i += 1 + len(d.cloud)/(sweepDots+1) {
		dots = append(dots, trace.Point{X: robot.X + float64(d.cloud[i].X), Y: robot.Y + float64(d.cloud[i].Y)})
	}
	return dots
}

// echoes returns up to sweepDots of a reading's points, in its own frame.
func echoes(message msgs.Message) (points []msgs.Vector3) {
	polar := func(distance, angle, least, most float32) {
		if distance > 0 && distance >= least && distance <= most {
			sin, cos := math.Sincos(float64(angle))
			points = append(points, msgs.Vector3{X: float64(distance) * cos, Y: float64(distance) * sin})
		}
	}
	switch m := message.(type) {
	case *msgs.LaserScan:
		for i := 0; i < len(m.Ranges); i += 1 + len(m.Ranges)/(sweepDots+1) {
			polar(m.Ranges[i], m.AngleMin+float32(i)*m.AngleIncrement, m.RangeMin, m.RangeMax)
		}
	case *msgs.Range:
		for _, share := range []float32{-0.5, -0.25, 0, 0.25, 0.5} {
			polar(m.Range, share*m.FieldOfView, m.MinRange, m.MaxRange)
		}
	case *msgs.PoseArray:
		for _, pose := range m.Poses[:min(len(m.Poses), sweepDots)] {
			points = append(points, msgs.Vector3(pose.Position))
		}
	}
	return points
}

func (d *drawing) add(f trace.Frame) {
	if idle(f) {
		f.Verdict, f.Reason, f.Cause = trace.Idle, "", nil
	}
	if len(d.frames) > 0 {
		last := &d.frames[len(d.frames)-1]
		if f.Time-last.Time < d.frameGap && (f.Reason == last.Reason || len(d.frames) > 2*maxFrames) {
			return
		}
		d.metres += math.Hypot(f.Pose.X-last.Pose.X, f.Pose.Y-last.Pose.Y)
	}
	if d.fresh && f.Time-d.sweptAt >= d.sweepGap {
		d.dots, d.fresh, d.sweptAt = nil, false, f.Time
		for _, topic := range slices.Sorted(maps.Keys(d.latest)) {
			d.dots = append(d.dots, d.latest[topic]...)
		}
	}
	f.Scan, f.Others = d.dots, d.withAgents(d.others)
	d.frames = append(d.frames, f)
	if len(d.frames) > 3*maxFrames { // the length was not known
		for i := range len(d.frames) / 2 {
			d.frames[i] = d.frames[2*i]
		}
		d.frames, d.frameGap = d.frames[:len(d.frames)/2], f.Time/maxFrames
	}
}

// WritePage writes the page that shows the run. Options.Draw must have been set.
func (r *Result) WritePage(w io.Writer) error {
	d := r.drawing
	summary := trace.Summary{Steps: r.Moving, Interventions: r.Moving - r.Verdicts["pass"], Seconds: r.Seconds, Metres: thousandths(d.metres)}
	advice := map[string]string{}
	for _, a := range r.Advice {
		advice[a.Reason] = a.Text
	}
	return web.Replay(w, web.Recording{Scene: d.scene, Run: trace.Run{Summary: summary, Frames: d.frames}, Advice: advice, Notes: append([]string{r.describeCost()}, r.Warnings...)})
}
