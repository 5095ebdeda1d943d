package summary

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/gridshield/gridshield/internal/file/gridmap"
	"github.com/gridshield/gridshield/internal/sensing"
	"github.com/gridshield/gridshield/internal/vehicle"
)

const (
	atRestFirst = "The robot is at rest before any hazard within its bounds can touch it."
	onlyTheMap  = "Nothing is in the way that the map does not show: this shield has no hazards block."
)

// statePromise says what a vehicle file promises, what it does not, and on what that rests.
func (s *Summary) statePromise(spec *vehicle.Spec) {
	s.assumeBounds(&spec.Bounds)
	s.assumeResponse(&spec.Bounds)
	if spec.Map != nil {
		s.promiseMap(spec.Map)
		s.promiseSite(spec.Map)
	}
	switch h := spec.Hazards; {
	case h != nil:
		s.Sensors, s.TouchSpeed = sensorsOf(h), &h.TouchSpeed
		s.promise("Whatever the planner sends, the robot never touches a thing that stands still, mapped or not.")
		s.assumeClasses(h)
		s.assumeSensors(h)
		s.promiseMovers(spec)
	case spec.Map != nil:
		s.assume(onlyTheMap)
	default:
		s.promise("Commands keep to the robot's top speeds.")
		s.except("To avoid anything: the file has no map block and no hazards block.")
	}
	s.promiseModes(spec.Modes)
	if spec.AllowAtRunTime.Escape {
		s.except("To stay put in a keepout zone: any node may turn escape on (%s).", vehicle.LeaveKey)
	}
	if spec.AllowAtRunTime.Shadow {
		s.except("Anything in shadow mode, which any node may turn on (%s).", vehicle.LeaveKey)
	}
}

func (s *Summary) assumeBounds(b *vehicle.Bounds) {
	drive, body, sideways := "differential", fmt.Sprintf("a circle of radius %g m", b.Radius), ""
	if b.Omni {
		drive, sideways = "omnidirectional", fmt.Sprintf(", %g m/s sideways", b.MaxSideways)
	}
	if b.Footprint != nil {
		body = fmt.Sprintf("its footprint of %d corners, the furthest %.3g m from its centre", len(b.Footprint), b.OuterRadius())
	}
	s.assume("The base is %s, and fits within %s.", drive, body)
	s.assume("It keeps to %g m/s forwards, %g m/s backwards%s and %g rad/s.", b.MaxSpeed, b.MaxReverse, sideways, b.MaxTurnRate)
	speedingUp := fmt.Sprintf("speeds up by at most %g m/s²", b.Acceleration)
	if b.RampCommands {
		speedingUp = fmt.Sprintf("may speed up at any rate (the shield ramps its commands by %g m/s²)", b.Acceleration)
	}
	s.assume("It %s, brakes by at least %g m/s², and follows a new turn rate by at least %g rad/s².", speedingUp, b.Braking, b.TurnAcceleration)
	s.assume("The shield decides every %g s, and the wheels respond within %g s of a measured pose.", b.Period, b.Latency)
	s.assume("The pose is right within %g m and %g rad, and the reported speed within %.3g%%.", b.PositionError, b.HeadingError, 100*b.Slip)
}

func (s *Summary) assumeResponse(b *vehicle.Bounds) {
	if b.ResponseTime > 0 {
		s.assume("The base builds up its braking, and closes in on a command, within %g s (response_time).", b.ResponseTime)
	}
	if b.SpeedNoise > 0 || b.TurnNoise > 0 {
		s.assume("Beyond the slip, a reported velocity is off by at most %g m/s and %g rad/s (speed_noise, turn_noise).", b.SpeedNoise, b.TurnNoise)
	}
	if b.CommandDelay > 0 {
		s.assume("The wheels start to respond within %g s of a command (command_delay).", b.CommandDelay)
	}
	if b.PoseTimeout > 0 {
		s.assume("A pose's age is told truly. An older pose costs more room, and one older than %g s stops the robot (pose_timeout).", b.PoseTimeout)
	}
	if b.SharedBraking {
		s.assume("Travel and turn may wait for each other to slow, but no longer than the other takes to stop (shared_braking).")
	}
}

func (s *Summary) promiseMap(m *gridmap.Ref) {
	blocked := "an obstacle"
	if !m.UnknownFree {
		blocked += ", unknown space"
	}
	if m.Keepout != "" || m.Live.Keepout {
		blocked += ", a keepout zone"
	}
	s.promise("Whatever the planner sends, the body never touches %s or the map's edge.", blocked)
	s.assume("The map is right, and the robot starts at rest, clear of all that is blocked.")
}

func (s *Summary) promiseSite(m *gridmap.Ref) {
	if m.UnknownFree {
		s.assume("Nothing stands where the map is unknown (unknown: free).")
	} else if m.FreeSpecks > 0 {
		s.assume("Nothing stands in an enclosed unknown patch of up to %g m² (free_specks).", m.FreeSpecks)
	}
	if m.FreeOutside > 0 {
		s.assume("The floor is free for %g m around the map's picture (free_outside).", m.FreeOutside)
	}
	if m.Speed != "" || m.Live.Speed {
		s.promise("In a speed zone the robot's centre keeps to the zone's limit, and it has slowed to that before it enters.")
	}
	for i, live := range []bool{m.Live.Map, m.Live.Keepout, m.Live.Speed} {
		if live {
			s.Live = append(s.Live, []string{"map", "keepout", "speed"}[i])
		}
	}
	if s.Live != nil {
		s.promise("That holds as these change at run time: %s (live).", strings.Join(s.Live, ", "))
		s.except("To stop or slow in time for what a live map or mask adds within the stopping distance. The robot then brakes at once.")
	}
}

func (s *Summary) assumeClasses(h *vehicle.Hazards) {
	for _, c := range h.Classes {
		s.assume("A hazard of class %q is a disc of radius %g m with a speed of at most %g m/s.", c.Name, c.Radius, c.MaxSpeed)
	}
}

func (s *Summary) assumeSensors(h *vehicle.Hazards) {
	s.assume("Whatever the body could hit shows to a sensor, or a tracker lists it. Glass, drops, and things above or below a lidar's plane may not show.")
	smallest := slices.MinFunc(h.Classes, func(a, b vehicle.Class) int { return cmp.Compare(a.Radius, b.Radius) })
	s.assume("Every thing is at least %g m across, by the smallest class. "+
		"A thinner one may be missed between two beams, or where some fail.", 2*max(smallest.Radius, sensing.SmallestRadius))
	s.assume("At the start there is %g m of room around the body's bounding box wherever no sensor looks.", sensing.StartRoom)
	s.assume("Hazards are measured within %g m; a reading older than its sensor's timeout stops the robot.", h.PositionError)
	for _, sensor := range s.Sensors {
		if sensor.SureRange > 0 {
			s.assume("Within %g m, a thing always gives an echo to %s, so a wide arc with no echo is clear that far (sure_range).", sensor.SureRange, s.title(sensor))
		} else {
			s.assume("For %s, a wide arc of +Inf is clear up to range_max, and one that fails in another way shows nothing (no sure_range).", s.title(sensor))
		}
	}
	if len(h.Masks) > 0 {
		s.assume("An echo from within a mask is the robot itself (masks).")
	}
	if h.AllowBlind {
		s.assume("Nothing is where no sensor looks: the robot may drive that way, and could hit what is there (allow_blind).")
	}
}

// promiseMovers says what holds for somebody who moves into the robot.
func (s *Summary) promiseMovers(spec *vehicle.Spec) {
	h := spec.Hazards
	switch {
	case h.Worst().MaxSpeed == 0:
		s.except("To slow down for somebody who moves into the robot: no class of hazard has a speed.")
		return
	case !spec.GuardsMovers():
		s.except("To slow down for somebody who moves into the robot: the touch_speed of %g m/s is above its top speed, in a turn too.", h.TouchSpeed)
		return
	case h.TouchSpeed == 0:
		s.promise(atRestFirst)
	default:
		s.promise("Somebody who moves into the robot meets no point of it that is faster than %g m/s (touch_speed).", h.TouchSpeed)
		s.except("To be at rest when somebody moves into it. A touch_speed of 0 promises that, and stops more often.")
	}
	s.assume("A tracker lists every hazard nearby, or what a sensor shows moves at most %g m/s.", h.ScanSpeed)
	switch {
	case h.ScanSpeed == 0:
		s.except("To slow down for somebody whom no tracker lists: what a sensor shows is taken to stand still (scan_class).")
		return
	case h.AllowHidden:
		s.assume("Nobody steps out from behind a corner or from beyond the sensors' range: whoever does may meet the robot at full speed (allow_hidden).")
		return
	case h.HiddenCreep > 0:
		s.assume("Nobody steps out from behind a corner while the robot creeps at up to %g m/s: "+
			"whoever does may meet it at that speed (hidden_creep).", h.HiddenCreep)
	default:
		s.promise("That holds too for somebody who steps out from where the sensors have not seen.")
	}
	if h.InViewOnly {
		s.assume("Nobody comes from a direction that no sensor covers: whoever does may meet the robot at full speed " +
			"(in_view_only, which a file with no touch_speed has by default).")
	} else if h.AllowOvertaking {
		s.assume("Nobody catches up from an arc that no sensor covers while the robot drives away from it: " +
			"until a sensor has seen them, they may meet it at full speed (allow_overtaking).")
	}
}

func (s *Summary) promiseModes(modes []vehicle.Mode) {
	if len(modes) < 2 {
		return
	}
	s.promise("All this holds in each mode, for that mode's body and bounds. A switch takes effect only once the new mode is safe.")
	s.assume("The robot's body and bounds are those of the mode in force. The figures here are for the mode %q.", vehicle.DefaultMode)
	for _, mode := range modes {
		if c := mode.Contact; c != nil {
			s.except("To avoid contact in the mode %q: it may creep %s at up to %g m/s until it touches. It ends %g s after it was last asked for.",
				mode.Name, vehicle.WayNames[c.Way], c.Speed, c.Lapse)
		}
	}
}
