package node

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/command/filterio"
	"github.com/gridshield/gridshield/internal/file/gridmap"
	"github.com/gridshield/gridshield/internal/ros/tf"
	"github.com/gridshield/gridshield/msgs"
)

// flatMap is the cosine of half a degree, within which a map's origin counts as level.
const flatMap = 0.99996

// preparer turns a feed's messages into layers. It touches nothing of the node.
type preparer struct {
	shield   *controller.Shield
	frame    string // the global one
	recorded bool
	resolve  func(topic string) (string, error)

	message, arriving msgs.OccupancyGrid
	scale             msgs.CostmapFilterInfo
	layered           bool // a layer has been made
}

// take reports whether there is something new to prepare. A SLAM node repeats
// its map while the robot stands, and that is nothing new.
func (f *feed) take() bool {
	first := f.source.received == 0
	news := f.source.takeLast(&f.arriving) && (first || !sameGrid(&f.arriving, &f.message))
	if news {
		f.message, f.arriving = f.arriving, msgs.OccupancyGrid{} // a map is large, and often comes only once
	}
	if f.info == nil {
		return news
	}
	news = f.info.takeLast(&f.scale) || news
	return news && f.source.received > 0 && f.info.received > 0
}

func sameGrid(a, b *msgs.OccupancyGrid) bool {
	shape := a.Info
	shape.MapLoadTime = b.Info.MapLoadTime
	return a.Header.FrameID == b.Header.FrameID && shape == b.Info && slices.Equal(a.Data, b.Data)
}

// prepare judges the newest message. One that is live and cannot be used stops
// the robot, since the site has changed in some way that is not known. Where a
// saved map rules, that map stays in force.
func (f *feed) prepare() prepared {
	grid, err := gridOf(&f.message, f.frame)
	if !f.live {
		if err != nil {
			return f.incomparable(err)
		}
		return f.compare(grid)
	}
	var scale controller.SpeedScale
	if err == nil && f.info != nil {
		scale, err = f.speedScale()
	}
	if err != nil {
		return f.refuse(err)
	}
	return f.makeLayer(grid, scale)
}

func (f *feed) makeLayer(grid *controller.Grid, scale controller.SpeedScale) prepared {
	layer, err := filterio.NewLayer(f.shield, f.kind, grid, scale, f.recorded)
	if err != nil {
		return f.refuse(err)
	}
	f.layered = true
	return prepared{layer: layer}
}

func (f *feed) refuse(err error) prepared {
	return prepared{fault: stop(reasonBadMap, "the %s on %s cannot be used: %v", f.noun, f.source.Topic, err)}
}

// gridOf checks a message, whose cells the result shares.
func gridOf(m *msgs.OccupancyGrid, globalFrame string) (*controller.Grid, error) {
	info := m.Info
	if info.Origin.Orientation == (msgs.Quaternion{}) {
		info.Origin.Orientation.W = 1
	}
	origin, err := tf.FromPose(info.Origin)
	cells, resolution := uint64(info.Width)*uint64(info.Height), decimal(info.Resolution)
	switch frame := tf.Frame(m.Header.FrameID); {
	case err != nil:
		return nil, fmt.Errorf("its origin is malformed: %w", err)
	case origin.Upright() < flatMap:
		return nil, errors.New("its origin is not level")
	case !(resolution > 0) || !finite(resolution) || cells == 0 || cells != uint64(len(m.Data)):
		return nil, fmt.Errorf("it is malformed, with %d values for %d x %d cells of %g m", len(m.Data), info.Width, info.Height, resolution)
	case max(info.Width, info.Height) > gridmap.MaxSide || cells > gridmap.MaxPixels:
		return nil, fmt.Errorf("it has %d x %d cells, over the limit of %d a side and %d in all", info.Width, info.Height, gridmap.MaxSide, gridmap.MaxPixels)
	case frame != "" && frame != globalFrame:
		return nil, fmt.Errorf("it is in the frame %.60q, but global_frame_id is %q", frame, globalFrame)
	}
	return &controller.Grid{Width: int(info.Width), Height: int(info.Height), Resolution: resolution, Origin: planar(origin), Cells: m.Data}, nil
}

// decimal returns the number that somebody wrote, such as 0.05, from the float32 that carries it.
func decimal(v float32) float64 {
	exact, _ := strconv.ParseFloat(strconv.FormatFloat(float64(v), 'g', -1, 32), 64) // it reads all that FormatFloat writes
	return exact
}

func (f *feed) speedScale() (controller.SpeedScale, error) {
	info := &f.scale
	if info.Type != msgs.FilterSpeedPercent && info.Type != msgs.FilterSpeedAbsolute {
		return controller.SpeedScale{}, fmt.Errorf("%s is about a filter of type %d, which is no speed filter; see speed_info_topic", f.info.Topic, info.Type)
	}
	// Nav2's nodes may resolve a relative name in another namespace than this one.
	name := info.FilterMaskTopic
	if topic, _ := f.resolve(name); topic != f.source.Topic && !strings.HasSuffix(f.source.Topic, "/"+name) {
		return controller.SpeedScale{}, fmt.Errorf("%s is about the mask on %.100q; set speed_mask_topic to that", f.info.Topic, name)
	}
	return controller.SpeedScale{Base: decimal(info.Base), Multiplier: decimal(info.Multiplier), Percent: info.Type == msgs.FilterSpeedPercent}, nil
}
