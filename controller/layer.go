package controller

import (
	"errors"

	"github.com/gridshield/gridshield/internal/file/gridmap"
	"github.com/gridshield/gridshield/internal/game"
	"github.com/gridshield/gridshield/internal/site"
	"github.com/gridshield/gridshield/internal/traffic"
	"github.com/gridshield/gridshield/internal/traffic/guard"
	"github.com/gridshield/gridshield/internal/vehicle"
)

// Grid is a picture of the floor, laid out as a ROS OccupancyGrid.
type Grid struct {
	Width, Height int
	Resolution    float64 // m a cell
	Origin        Pose    // of the lower left corner of the first cell
	Cells         []int8  // row by row from the origin: 0 to 100, or -1 for unknown
}

// Layer is a map or a mask, made ready for a Filter. It is immutable, so one
// goroutine may make the next while another decides.
type Layer struct {
	slot  site.Slot
	cells *site.Layer // nil for a speed mask
	walls *site.Walls // of a live map
	zones *site.Zones

	overlay overlay // of a shield with rules
}

// vehicleSpec returns the vehicle file of a shield that may be given a grid.
func (s *Shield) vehicleSpec(g *Grid) (*vehicle.Spec, error) {
	model, isVehicle := s.file().Game().Kind().(game.Vehicle)
	if !isVehicle {
		return nil, errNoVehicle
	}
	if g == nil {
		return nil, errors.New("there is no grid")
	}
	return model.Spec, nil
}

// MapLayer prepares a map. If the vehicle file's map is live, this one replaces
// it. Otherwise its occupied cells are obstacles beside those of the saved map.
// The Layer keeps no part of g.
func (s *Shield) MapLayer(g *Grid) (*Layer, error) {
	spec, err := s.vehicleSpec(g)
	if err != nil {
		return nil, err
	}
	var ref gridmap.Ref
	if spec.Map != nil && spec.Map.Live.Map {
		ref = *spec.Map
	}
	m, err := ref.FromOccupancy(g.Width, g.Height, g.Resolution, g.Origin.X, g.Origin.Y, g.Origin.Yaw, g.Cells)
	if err != nil {
		return nil, err
	}
	if !ref.Live.Map {
		return s.withOverlay(&Layer{slot: site.NewCells, cells: site.Occupied(m, false)}, mapOverlay, s.blocking(m, guard.MapOverlay))
	}
	free, err := m.Grid(ref.Cell, nil)
	if err != nil {
		return nil, err
	}
	l := &Layer{slot: site.Map, cells: site.Floor(free)}
	if spec.Hazards != nil {
		l.walls = site.NewWalls(m)
	}
	return s.withOverlay(l, mapOverlay, func(set *traffic.Set) (*guard.Overlay, error) { return guard.MapOverlay(set, free), nil })
}

// KeepoutLayer prepares a keepout mask, as Nav2's keepout filter reads it. Its
// zones are added to those of the vehicle file.
func (s *Shield) KeepoutLayer(g *Grid) (*Layer, error) {
	if _, err := s.vehicleSpec(g); err != nil {
		return nil, err
	}
	m, err := gridmap.MaskFromOccupancy(g.Width, g.Height, g.Resolution, g.Origin.X, g.Origin.Y, g.Origin.Yaw, g.Cells)
	if err != nil {
		return nil, err
	}
	return s.withOverlay(&Layer{slot: site.LiveKeepout, cells: site.Occupied(m, true)}, keepoutOverlay, s.blocking(m, guard.KeepoutOverlay))
}

// SpeedScale turns a speed mask's values into limits, as Nav2's speed filter
// does: Base + Multiplier × value. A value of 0 sets no limit.
type SpeedScale struct {
	Base, Multiplier float64
	Percent          bool // the result is per cent of the top speed, not m/s
}

// SpeedLayer prepares a speed mask. Its zones are added to those of the vehicle file.
func (s *Shield) SpeedLayer(g *Grid, scale SpeedScale) (*Layer, error) {
	spec, err := s.vehicleSpec(g)
	if err != nil {
		return nil, err
	}
	m := &gridmap.SpeedMask{
		Width: g.Width, Height: g.Height, Resolution: g.Resolution, OriginX: g.Origin.X, OriginY: g.Origin.Y, OriginYaw: g.Origin.Yaw,
		Values: g.Cells, SpeedScale: gridmap.SpeedScale(scale),
	}
	if err := m.Check(); err != nil {
		return nil, err
	}
	return s.withOverlay(&Layer{zones: site.NewZones(m, spec.Bounds.MaxSpeed)}, speedOverlay, func(set *traffic.Set) (*guard.Overlay, error) {
		return guard.SpeedOverlay(set, traffic.NewLimits(m, spec.Bounds.MaxSpeed)), nil
	})
}

// SetLayer puts a layer in force from the next decision on, in place of the last one of its kind.
// A cell that it blocks within the robot's stopping distance may come too late:
// the robot then brakes as hard as it can, and the reason is ReasonOutside.
func (f *Filter) SetLayer(l *Layer) {
	if l == nil || *l == (Layer{}) {
		return
	}
	f.rules.setOverlay(l.overlay)
	switch {
	case l.zones != nil:
		f.scene.Site.Zones[1] = l.zones
	default:
		f.scene.Site.Layers[l.slot] = l.cells
		if l.slot == site.Map { // whose walls may have moved, along with the poses
			f.scene.ClearAnchor()
		}
		if l.walls != nil && f.scene.Picture != nil {
			f.scene.Picture.SetWalls(l.walls)
		}
	}
}
