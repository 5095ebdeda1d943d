// Package measure finds a robot's bounds in a recording of it.
//
// A recording shows what the robot did once, and a bound says what it can do at
// worst. So each figure is taken from the worst case seen, with a margin on the
// safe side, and is called measured only if the recording has the manoeuvre that
// shows it. Any other stays a guess, which the recording can only make more
// cautious. No single sample decides a figure.
package measure

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/gridshield/gridshield/internal/site"
	"github.com/gridshield/gridshield/internal/vehicle"
)

// Finding is the value of one key of a vehicle file.
type Finding struct {
	Key, Value string // as YAML
	Measured   bool
	Note       string // how it was measured, or what would show it
}

// Prior is what is believed before the recording is read.
type Prior struct {
	vehicle.Bounds
	Stated map[string]bool // the keys that the user gave; the rest are guesses
	// AboutLocaliser says what the guesses at the pose's errors rest on, and how to measure them.
	AboutLocaliser string
	Walls          *site.Walls // of the saved map, or nil
}

// Report is all that a recording shows.
type Report struct {
	About   string // its length and topics
	Vehicle []Finding
	Sensors []Sensor
	Masks   []Mask
	// EchoError is the hazards' position_error, which all sensors share.
	EchoError Finding
	// PartialView says that there is a wide arc that no lidar covers. Cameras and sonars count as covering none.
	PartialView bool
	// Drive is what the robot was asked for, within what it can do, at each odometry message at which that was some motion.
	Drive    []vehicle.Velocity
	MapTopic string // "" if it has no map
	Warnings []string
}

// Sensor is what a recording shows of one source of readings.
type Sensor struct {
	Name, Kind, Topic string // as in recording.Source
	About             string
	Findings          []Finding
}

// Mask is a polygon in the robot's frame in which a lidar sees the robot itself.
type Mask struct {
	Polygon     []vehicle.Point
	Topic, Note string
}

func (r *Report) warnf(format string, args ...any) {
	r.Warnings = append(r.Warnings, fmt.Sprintf(format, args...))
}

func measured(key, value, how string, args ...any) Finding {
	return Finding{key, value, true, "Measured: " + fmt.Sprintf(how, args...)}
}

func guessed(key, value, why string, args ...any) Finding {
	return Finding{key, value, false, fmt.Sprintf(why, args...)}
}

// up and down round a figure to the side on which it is cautious.
func up(x float64) string   { return rounded(x, math.Ceil, -1e-6) }
func down(x float64) string { return rounded(x, math.Floor, 1e-6) }

func rounded(x float64, round func(float64) float64, slack float64) string {
	digits := 2
	if x > 0 && x < 0.1 {
		digits = 3
	}
	scale := math.Pow10(digits)
	return strconv.FormatFloat(max(0, round(x*scale+slack)/scale), 'f', digits, 64)
}

// quantile returns the value below which a share of the values lie, or 0 if there is none.
func quantile(values []float64, share float64) float64 {
	if len(values) == 0 {
		return 0
	}
	return slices.Sorted(slices.Values(values))[int(math.Round(share*float64(len(values)-1)))]
}

func median(values []float64) float64 { return quantile(values, 0.5) }

func count(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}
