package controller

import "errors"

// Grid is a picture of the floor, laid out as a ROS OccupancyGrid.
type Grid struct {
	Width, Height int
	Resolution    float64 // m a cell
	Origin        Pose    // of the lower left corner of the first cell
	Cells         []int8  // row by row from the origin: 0 to 100, or -1 for unknown
}

// Layer is a map or a mask, made ready for a Filter. It is immutable, so one
// goroutine may make the next while another decides.
type Layer struct{}

// MapLayer prepares a map. If the vehicle file's map is live, this one replaces
// it. Otherwise its occupied cells are obstacles beside those of the saved map.
// The Layer keeps no part of g.
func (s *Shield) MapLayer(g *Grid) (*Layer, error) { return nil, errors.ErrUnsupported }

// KeepoutLayer prepares a keepout mask, as Nav2's keepout filter reads it. Its
// zones are added to those of the vehicle file.
func (s *Shield) KeepoutLayer(g *Grid) (*Layer, error) { return nil, errors.ErrUnsupported }

// SpeedScale turns a speed mask's values into limits, as Nav2's speed filter
// does: Base + Multiplier × value. A value of 0 sets no limit.
type SpeedScale struct {
	Base, Multiplier float64
	Percent          bool // the result is per cent of the top speed, not m/s
}

// SpeedLayer prepares a speed mask. Its zones are added to those of the vehicle file.
func (s *Shield) SpeedLayer(g *Grid, scale SpeedScale) (*Layer, error) {
	return nil, errors.ErrUnsupported
}

// SetLayer puts a layer in force from the next decision on, in place of the last one of its kind.
func (f *Filter) SetLayer(l *Layer) {}

// ModeStatus says which of the vehicle file's modes is in force.
type ModeStatus struct {
	Name       string // "default" for the vehicle block itself
	Requested  string // a mode that waits until it is safe, or empty
	PromiseOff bool   // the mode may creep up to contact
}

// RequestMode asks for a mode, at a time in seconds on the clock of Input.Time.
// The mode takes effect at the first decision at which it is safe. One that may
// touch things lapses unless it is asked for again and again. An unknown name
// is an error and changes nothing.
func (f *Filter) RequestMode(name string, time float64) error { return errors.ErrUnsupported }

// Mode returns the state of the modes after the last decision.
func (f *Filter) Mode() ModeStatus { return ModeStatus{Name: "default"} }

// Cause returns the place that made the last decision change the command, if a place did.
func (f *Filter) Cause() (Cause, bool) { return Cause{}, false }

// Fault says more of the last decision's reason, such as which sensor it is about. It may be empty.
func (f *Filter) Fault() string { return "" }

// The values of the cells that Surroundings gives.
const (
	CellUnseen   = -1
	CellClear    = 0
	CellSomebody = 50 // it is not known that nobody is there
	CellEcho     = 100
)

// Surroundings draws what the sensors have shown around the robot, in the frame
// of Input.Pose, and reuses the memory of into. It reports false if they have shown nothing.
func (f *Filter) Surroundings(into *Grid) bool { return false }

// Reset makes the filter as new, apart from its layers: for the next episode of a simulation.
func (f *Filter) Reset() {}
