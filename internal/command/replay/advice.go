package replay

import (
	"slices"

	"github.com/gridshield/gridshield/controller"
)

// Advice says what would change the decisions that have one reason.
type Advice struct {
	Reason string   `json:"reason"`
	Keys   []string `json:"keys"` // of the vehicle file, or else parameters of the node
	Text   string   `json:"text"`
}

// working lists the reasons that mean that the shield is doing its job.
var working = []controller.Reason{
	controller.ReasonSafe, controller.ReasonObstacle, controller.ReasonHazard, controller.ReasonHidden, controller.ReasonBlind,
	controller.ReasonLimit, controller.ReasonSpeedZone, controller.ReasonRamping, controller.ReasonDocking, controller.ReasonSettling,
	controller.ReasonOutside, noCommand,
	controller.ReasonAgent, controller.ReasonOneWay, controller.ReasonHome, controller.ReasonBattery, controller.ReasonNever,
	controller.ReasonRejoining, controller.ReasonToGoal, controller.ReasonGoalReached, controller.ReasonGoalBlocked,
}

const noCommand = "no_command"

// isFault reports whether a reason says that the robot or its data are not as the vehicle file has them.
func isFault(reason string) bool { return !slices.Contains(working, controller.Reason(reason)) }

type remedy struct {
	keys []string
	text string
}

var adviceFor = map[string]remedy{
	"obstacle": {
		[]string{"vehicle.braking", "vehicle.latency", "vehicle.position_error", "map.cell"},
		"the room that a stop needs shrinks with a greater vehicle.braking, and a smaller vehicle.latency, vehicle.position_error or map.cell",
	},
	"hazard": {
		[]string{"hazards.touch_speed", "hazards.classes", "hazards.position_error", "hazards.masks", "map.file"},
		"a greater hazards.touch_speed, slower hazards.classes or a smaller hazards.position_error let it pass closer; " +
			"if the echo is a wall, a map in map.file tells it from a person; if it is the robot's own body, add hazards.masks",
	},
	"hidden_hazard": {
		[]string{"hazards.touch_speed", "hazards.hidden_creep", "hazards.allow_hidden", "hazards.sure_range"},
		"raise hazards.touch_speed or hazards.hidden_creep, or set hazards.allow_hidden; if failed beams hide the floor, hazards.sure_range says how far they still show it clear",
	},
	"blind": {
		[]string{"hazards.sure_range", "hazards.allow_blind"},
		"hazards.sure_range says how far a beam with no echo shows the way clear; hazards.allow_blind lets the robot drive where no sensor looks",
	},
	"speed_limit": {
		[]string{"vehicle.max_speed", "vehicle.max_reverse", "vehicle.max_turn_rate"},
		"raise vehicle.max_speed, vehicle.max_reverse or vehicle.max_turn_rate to what the planner asks, or lower the planner's limits",
	},
	"speed_zone": {[]string{"map.speed"}, "the limits come from the mask in map.speed, or from the live speed mask"},
	"ramping": {
		[]string{"vehicle.acceleration", "vehicle.ramp_commands"},
		"with vehicle.ramp_commands, what is sent rises by at most vehicle.acceleration",
	},
	"outside_winning_set": {
		[]string{"vehicle.braking", "vehicle.position_error", "map.cell"},
		"the recorded robot, which never heard the shield, went where it would have been kept from; vehicle.braking, vehicle.position_error and map.cell set that margin",
	},
	"stale_pose": {
		[]string{"vehicle.pose_timeout", "vehicle.latency", "transform_tolerance"},
		"raise vehicle.pose_timeout (or vehicle.latency) to the odometry's age; for a late transform, the parameter transform_tolerance",
	},
	"pose_jump": {
		[]string{"vehicle.position_error", "vehicle.heading_error"},
		"vehicle.position_error and vehicle.heading_error must be at least half of the localiser's largest correction",
	},
	"poor_localisation": {
		[]string{"vehicle.position_error", "vehicle.heading_error", "map.file"},
		"the localiser is further off than vehicle.position_error or vehicle.heading_error: tune it, or raise them; init measures them from the map and this recording",
	},
	"frozen_pose": {[]string{"odom_topic"}, "the pose stands while the twist moves: mend the odometry's driver, or choose another with the parameter odom_topic"},
	"overspeed": {
		[]string{"vehicle.max_speed", "vehicle.max_turn_rate", "vehicle.speed_noise", "vehicle.turn_noise"},
		"raise vehicle.max_speed or vehicle.max_turn_rate to what the base does, or vehicle.speed_noise or vehicle.turn_noise if the reports are noisy",
	},
	"base_not_obeying": {
		[]string{"vehicle.response_time", "vehicle.braking", "vehicle.turn_acceleration", "vehicle.acceleration", "vehicle.speed_noise", "vehicle.turn_noise"},
		"raise vehicle.response_time, vehicle.acceleration, vehicle.speed_noise or vehicle.turn_noise, or lower vehicle.braking or vehicle.turn_acceleration; init --bag measures them",
	},
	"speed_misreported": {
		[]string{"vehicle.slip", "vehicle.speed_noise", "vehicle.position_error"},
		"raise vehicle.slip, vehicle.speed_noise or vehicle.position_error; if the twist is zero while the robot drives, mend its driver",
	},
	"stale_sensor":  {[]string{"hazards.timeout"}, "raise hazards.timeout to the age that a reading has when the next one arrives"},
	"sensor_failed": {[]string{"hazards.sure_range"}, "if the sensor is sound and only had nothing in range, hazards.sure_range says how far it surely sees"},
	"sensor_sees_through_walls": {
		[]string{"vehicle.position_error", "vehicle.heading_error", "map.file"},
		"check that map.file is the map of this recording, or raise vehicle.position_error and vehicle.heading_error",
	},
	"sensor_off_robot": {[]string{"vehicle.radius", "base_frame_id"}, "check the sensor's transform, vehicle.radius, and the parameter base_frame_id"},
	"bad_sensor":       {[]string{"observation_sources"}, "mend the sensor's driver, or leave it out of the parameter observation_sources"},
	"no_transform": {
		[]string{"global_frame_id", "base_frame_id"},
		"record /tf and /tf_static, with the localiser running; if the odometry's frame is the map's, set the parameter global_frame_id to it",
	},
	"stale_command": {[]string{"velocity_timeout"}, "check the clock of the planner, or raise the parameter velocity_timeout"},
	"no_pose":       {[]string{"odom_topic"}, "the parameter odom_topic names the odometry"},
	"bad_pose":      {[]string{"odom_topic", "odom_frame_id"}, "mend the odometry, or choose another with the parameters odom_topic and odom_frame_id"},
	"clock_skew":    {[]string{"stamp_tolerance"}, "make the robot's computers agree on the time, or raise the parameter stamp_tolerance"},
	"wrong_map":     {[]string{"map.file", "map.live"}, "make the shield from the recording's map in map.file, or set map.live"},
	"no_map":        {[]string{"map_topic"}, "record the map too, or name its topic in the parameter map_topic"},
}
