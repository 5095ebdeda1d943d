package monitor

import (
	"math"

	"github.com/gridshield/gridshield/internal/vehicle"
)

// shortfall is how far one number of a pose has fallen behind the least that the wheels have moved it by, since it
// last kept up. It is Page's cumulative sum. So it finds a pose that wobbles where it froze, or only crawls, as soon as
// the errors at two ends cannot explain that, however well the pose did before. Its lengths are in metres or radians.
type shortfall struct {
	sign   float64 // of the motion; 0 if the reports prove none
	behind float64
	unseen float64 // the most that the pose has left out
	shown  float64 // by the pose, of the whole motion
	kept   float64 // the same, as of when it last kept up
	peak   float64 // the most that the number may have changed by in a second
	rate   float64 // the least that it last did
}

// step takes in what a new report says that the number has changed by in some seconds: at least, and at most. It
// returns what the pose may have left out of any motion that it does not follow on.
func (f *shortfall) step(least, most, seconds float64) (unseen float64) {
	if least*f.sign <= 0 {
		unseen, *f = f.unseen, shortfall{}
	}
	if least == 0 {
		return unseen + most
	}
	f.sign, f.rate = math.Copysign(1, least), math.Abs(least)/seconds
	f.behind, f.unseen, f.peak = f.behind+math.Abs(least), f.unseen+most, max(f.peak, most/seconds)
	return unseen
}

// show takes in what the number has changed by. It reports whether that is too little, for poses with some
// error whose ages may differ by some seconds, and for a report that trails a base that slows.
func (f *shortfall) show(change, poseError, ages float64, b *vehicle.Bounds) (tooLittle bool) {
	change *= f.sign
	if f.behind, f.unseen, f.shown = f.behind-change, f.unseen-change, f.shown+change; f.behind <= 0 {
		f.behind, f.unseen, f.peak, f.kept = 0, 0, 0, f.shown
	}
	const rounding = 0.02 // as of coarse encoders
	return f.behind > 2*poseError+rounding+f.peak*ages+max(f.peak-f.rate, 0)*b.ResponseTime
}
