package assist

import (
	"math"
	"math/bits"

	"github.com/gridshield/gridshield/internal/vehicle/consult"
	"github.com/gridshield/gridshield/internal/vehicle/geom"
)

const (
	mostShift  = 0.36           // m to either side within which both sides of a gap must block the lane
	shiftStep  = mostShift / 32 // m, so that the shifts are the bits of a word
	gapStride  = 2              // steps of the steering between the courses tried through a gap
	gapCourses = 5              // to each side
	gapRoom    = 0.05           // m that a way through keeps to each side, where the gap allows
	// A way through costs its angle to the wanted course, and so many radians for each metre of shift and of room that it lacks.
	shiftCost, crampCost = 2, 10
	nearestAim           = 0.1 // m ahead
)

// throughGap returns the angle by which a course must swing to join a free lane that lies a little to one side, as the
// middle of a door does for a robot that faces its frame. It finds only a way that costs less than some radians.
func (l *lane) throughGap(course geom.Point, scenes [2][]consult.Blocked, cost float64) (angle float64, found bool) {
	for i := range 2*gapCourses + 1 {
		swung := gapStride * swing(i, 1)
		if math.Abs(swung) >= cost {
			break
		}
		blocked, ahead := l.shifts(course.Turned(geom.Unit(swung)), scenes)
		for free := ^blocked; free != 0; {
			from := bits.TrailingZeros64(free)
			count := bits.TrailingZeros64(^(free >> from))
			free &^= 1<<(from+count) - 1
			if from == 0 || from+count == 64 { // that is the open floor beside one thing
				continue
			}
			low, high := float64(from)*shiftStep-mostShift, float64(from+count-1)*shiftStep-mostShift
			room := min(gapRoom, (high-low)/2)
			shift := min(max(0, low+room), high-room)
			if c := math.Abs(swung) + shiftCost*math.Abs(shift) + crampCost*(gapRoom-room); c < cost {
				cost, angle, found = c, swung+math.Atan2(shift, max(ahead, nearestAim)), true
			}
		}
	}
	return min(max(angle, -steerSteps*steerStep), steerSteps*steerStep), found
}

// shifts returns a bit for each shift to the left, from -mostShift up, at which the lane is blocked.
// The lane is best joined some metres ahead, which is where it is first short of room without a shift.
func (l *lane) shifts(along geom.Point, scenes [2][]consult.Blocked) (blocked uint64, join float64) {
	join = l.length
	for _, places := range scenes {
		for i := range places {
			at, width := places[i].At.Unturned(along), l.half+places[i].Radius
			if at.X <= 0 || at.X >= l.length || math.Abs(at.Y) >= width+mostShift {
				continue
			}
			from, to := max(0, int((at.Y-width+mostShift)/shiftStep+1)), int((at.Y+width+mostShift)/shiftStep)
			if blocked |= ^uint64(0) << from &^ (^uint64(1) << to); blocked == ^uint64(0) {
				return blocked, join
			}
			if at.X < join && math.Abs(at.Y) < width+steerRoom {
				join = at.X
			}
		}
	}
	return blocked, join
}
