package measure

import (
	"fmt"
	"math"
	"slices"
)

// correction is how far one update of the localiser moved the robot.
type correction struct{ metres, radians float64 }

// A greater correction is a relocalisation, for which the shield should stop.
const (
	relocatedMetres  = 0.5
	relocatedRadians = 0.4
)

func (c correction) relocates() bool {
	return c.metres > relocatedMetres || c.radians > relocatedRadians
}

// findLocaliser gives the errors of the pose, and the slip. mismatch is the share
// by which the commands, the reported speeds and the odometry's poses disagree.
func (b *base) findLocaliser(log *driveLog, mismatch [motions]float64) {
	const manoeuvre = "To measure it, record /tf while the localiser runs, and drive a lap of the site."
	var metres, radians []float64
	for _, c := range log.corrections {
		if !c.relocates() {
			metres, radians = append(metres, c.metres), append(radians, c.radians)
		}
	}
	if n := len(log.corrections) - len(metres); n > 0 {
		b.report.warnf("the localiser jumped %s by over %g m or %g rad. Those were left out; the shield stops for them with pose_jump",
			count(n, "time"), relocatedMetres, relocatedRadians)
	}
	// Over a short run, the localiser's own error passes for slip.
	run := 3.0 // m
	shares, turns := slips(log.samples, run)
	if len(shares) < 4 {
		run = 1
		shares, _ = slips(log.samples, run)
	}
	shown := len(metres) >= 10 && len(shares) > 0
	for _, of := range []struct {
		key, unit string
		steps     []float64
		least     float64
	}{{"position_error", "m", metres, b.prior.PositionError}, {"heading_error", "rad", radians, b.prior.HeadingError}} {
		largest := quantile(of.steps, 1)
		// Corrections understate the error, since an offset that is never corrected does not show.
		value, seen := up(max(largest+of.least/2, of.least)), "The recording has too few corrections from a localiser."
		if shown {
			seen = fmt.Sprintf("The largest of %s moved the robot by %.3f %s, but a localiser is further off than its corrections show.",
				count(len(of.steps), "correction"), largest, of.unit)
		}
		b.add(guessed(of.key, value, "%s %s", seen, b.prior.AboutLocaliser))
	}
	factor := max((1+mismatch[travel])*(1+1.25*quantile(shares, 0.75)), (1+mismatch[turn])*(1+1.25*median(turns)))
	slip := up(min(max(b.prior.Slip, 1-1/factor), 0.5))
	switch {
	case shown && len(shares) >= 4:
		b.add(measured("slip", slip, "localiser and odometry differ by %.1f%% or less on three in four of %s of %g m, and by %.1f%% on a usual half turn. "+
			"Each gets a quarter more, and the %.1f%% and %.1f%% by which commands, speeds and poses differ in travel and in turns. This is the greater, and never under %g.",
			100*quantile(shares, 0.75), count(len(shares), "run"), run, 100*median(turns), 100*mismatch[travel], 100*mismatch[turn], b.prior.Slip))
	case len(shares) > 0:
		b.add(guessed("slip", slip, "Localiser and odometry differ by %.1f%% over only %s of 1 m, which may be the localiser's own error. "+manoeuvre,
			100*quantile(shares, 0.75), count(len(shares), "run")))
	default:
		b.add(guessed("slip", slip, "Commands, speeds and poses agree within %.1f%%, but odometry cannot show its own slip. "+manoeuvre, 100*max(mismatch[travel], mismatch[turn])))
	}
}

// slips returns by what share the greater of the localiser's and the odometry's
// motion exceeds the less: for each run of some metres that the robot went, and for each half turn.
func slips(samples []sample, run float64) (travels, turns []float64) {
	excess := func(a, b float64) float64 { return min(max(a, b)/min(a, b)-1, 10) }
	located := slices.DeleteFunc(slices.Clone(samples), func(s sample) bool { return s.located == nil })
	var byWheels, byLocaliser float64 // rad
	for from, i := 0, 1; i < len(located); i++ {
		last, s := &located[i-1], &located[i]
		if s.relocated {
			from, byWheels, byLocaliser = i, 0, 0
			continue
		}
		if metres := s.pose.At.Sub(located[from].pose.At).Length(); metres >= run {
			from, travels = i, append(travels, excess(metres, s.located.At.Sub(located[from].located.At).Length()))
		}
		byWheels, byLocaliser = byWheels+turnBetween(last.pose.Yaw, s.pose.Yaw), byLocaliser+turnBetween(last.located.Yaw, s.located.Yaw)
		if math.Abs(byWheels) >= math.Pi {
			turns, byWheels, byLocaliser = append(turns, excess(math.Abs(byWheels), math.Abs(byLocaliser))), 0, 0
		}
	}
	return travels, turns
}
