package measure

import (
	"fmt"
	"slices"

	"github.com/gridshield/gridshield/internal/ros/recording"
	"github.com/gridshield/gridshield/internal/sensing"
)

// sensor is one source of readings. Only a scan's are looked into.
type sensor struct {
	recording.Source
	timing arrivals
	lidar  *lidar
}

func (s *sensor) finish(report *Report, ownClock bool) {
	t := &s.timing
	out := Sensor{Name: s.Name, Kind: s.Kind, Topic: s.Topic, About: s.Topic + " has too few readings to measure."}
	if len(t.gaps) < 3 {
		report.warnf("%s has %s, which is too few to measure it", s.Topic, count(len(t.ages), "usable reading"))
		report.Sensors = append(report.Sensors, out)
		return
	}
	out.About = fmt.Sprintf("%s comes at %.1f Hz.", s.Topic, 1/max(t.period(), 1e-3))
	worst, outages := t.worst()
	if outages > 0 {
		report.warnf("%s dropped out %s for over %g s; the shield stops for that with stale_sensor", s.Topic, count(outages, "time"), outage)
	}
	timeout := measured("timeout", up(max(t.timeout(), 0.05)), "a reading is %.3f s old on arrival, and got %.3f s old at worst; plus a quarter, or one lost reading.",
		max(0, median(t.ages)), worst)
	if ownClock {
		timeout = guessed("timeout", timeout.Value, "The recorder's clock is not the robot's, so readings may be older than they seem. To measure it, record on the robot.")
	}
	out.Findings = []Finding{timeout}
	if s.lidar.scans > 0 {
		s.lidar.finish(s, &out, report)
	}
	report.rejectAbsurd(out.Findings, &Prior{},
		ceiling{"timeout", maxTimeout, "the readings on " + s.Topic + " arrive too late or too rarely for a shield"},
		ceiling{"stamp_error", 1, "the scans on " + s.Topic + " come too rarely"})
	report.Sensors = append(report.Sensors, out)
}

// partialView reports whether the sensors leave an arc wider than a lidar's dropout.
func partialView(sensors []*sensor) bool {
	var covered [bearings]bool
	for _, s := range sensors {
		for b, beams := range s.lidar.sent {
			covered[b] = covered[b] || beams > 0
		}
	}
	for _, s := range sensors {
		for _, dead := range s.lidar.deadSectors() {
			for b := dead.from; b <= dead.to; b++ {
				covered[b%bearings] = slices.ContainsFunc(sensors, func(other *sensor) bool { return other != s && other.lidar.returned[b%bearings] > 0 })
			}
		}
	}
	for b, gap := 0, 0; b < 2*bearings; b++ {
		if gap++; covered[b%bearings] {
			gap = 0
		} else if float64(gap)*degree > sensing.WidestDropout {
			return true
		}
	}
	return false
}

// echoError stays a guess, since an offset of the ranges or of the mount does not show.
func echoError(sensors []*sensor) Finding {
	const (
		key       = "position_error"
		usual     = 0.03 // m
		offset    = 0.01 // m
		manoeuvre = "To measure it, compare a range with a tape from the robot's centre."
	)
	var scatter, metres float64
	for _, s := range sensors {
		own := s.lidar.scatter()
		if scatter, metres = max(scatter, own), max(metres, own+offset); own == 0 || s.Centred {
			metres = max(metres, usual)
		}
	}
	if scatter == 0 || metres > scatter+offset {
		return guessed(key, up(metres), "The recording does not show a sensor's scatter, or its mount. "+manoeuvre)
	}
	return guessed(key, up(metres), "Near echoes scatter by %.3f m, to which this adds %g for an offset of the ranges or the mount. "+manoeuvre, scatter, offset)
}
