package rosrobot

import (
	"image"
	"math"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/file/gridmap"
	"github.com/gridshield/gridshield/msgs"
)

// mappingRange, in metres, is short for a lidar, so that a map takes a while to grow.
const mappingRange = 4.0

// mapper stands in for a SLAM node that makes no errors: its map is the part of the true one that has been in view.
type mapper struct {
	world *gridmap.Map
	seen  []bool
	box   image.Rectangle // around what has been seen, in pixels
}

func newMapper(world *gridmap.Map) *mapper {
	return &mapper{world: world, seen: make([]bool, len(world.Pixels))}
}

// look casts rays that lie less than a pixel apart at their ends.
func (m *mapper) look(from controller.Pose) {
	const stride = 0.5 // pixels
	w := m.world
	startX, startY := w.ToGrid(from.X, from.Y)
	reach := mappingRange / w.Resolution
	for angle := 0.0; angle < 2*math.Pi; angle += stride / reach {
		sin, cos := math.Sincos(angle)
		for along := 0.0; along <= reach; along += stride {
			x, y := int(math.Floor(startX+along*cos)), int(math.Floor(startY+along*sin))
			if x < 0 || y < 0 || x >= w.Width || y >= w.Height {
				break
			}
			if i := y*w.Width + x; !m.seen[i] {
				m.seen[i], m.box = true, m.box.Union(image.Rect(x, y, x+1, y+1))
			}
			if w.At(x, y) != gridmap.Free {
				break
			}
		}
	}
}

// message is cropped to what has been seen, so its size and origin change as it grows.
func (m *mapper) message() *msgs.OccupancyGrid {
	return gridMessage(m.world, m.box, func(i int) bool { return m.seen[i] })
}

// gridMessage returns a part of a picture, in which the pixels that are not known are unknown.
func gridMessage(picture *gridmap.Map, part image.Rectangle, known func(pixel int) bool) *msgs.OccupancyGrid {
	originX, originY := picture.ToWorld(float64(part.Min.X), float64(part.Min.Y))
	m := &msgs.OccupancyGrid{Header: msgs.Header{FrameID: mapFrame}, Info: msgs.MapMetaData{
		Resolution: float32(picture.Resolution), Width: uint32(part.Dx()), Height: uint32(part.Dy()),
		Origin: msgs.PlanarPose(originX, originY, picture.OriginYaw),
	}}
	for y := part.Min.Y; y < part.Max.Y; y++ {
		for x := part.Min.X; x < part.Max.X; x++ {
			cell := int8(-1)
			if known(y*picture.Width + x) {
				cell = [...]int8{gridmap.Free: 0, gridmap.Occupied: 100, gridmap.Unknown: -1}[picture.At(x, y)]
			}
			m.Data = append(m.Data, cell)
		}
	}
	return m
}

func wholeMessage(picture *gridmap.Map) *msgs.OccupancyGrid {
	return gridMessage(picture, image.Rect(0, 0, picture.Width, picture.Height), func(int) bool { return true })
}
