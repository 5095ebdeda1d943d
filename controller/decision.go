package controller

// Pose is a place in the map frame: metres, and radians counter-clockwise from the x axis.
type Pose struct{ X, Y, Yaw float64 }

// Velocity is in the robot's own frame.
type Velocity struct {
	V  float64 // forwards, m/s
	VY float64 // to the left, m/s; omnidirectional bases only
	W  float64 // counter-clockwise, rad/s
}

// Input is what a Filter knows at one decision.
type Input struct {
	Time     float64  // s, on any clock that does not run backwards
	Pose     Pose     // measured
	Velocity Velocity // as the base reports it
	Command  Velocity // what the planner wants
	// PoseAge is how many seconds before Time the pose was measured, or 0 if that
	// is not known. The latency covers it, so a reading need not be aged by it again.
	PoseAge float64

	// Tracks and Scan are new readings, or nil. The filter copies what it needs,
	// and keeps using a reading until the next comes or it grows too old. A
	// shield with no hazards block cannot heed them, so there they stop the robot.
	Tracks *Tracks
	Scan   *Scan
	// Readings are new readings of any number of sensors, or nil.
	Readings *Readings

	// Odometry is where the robot was in its odometry's frame when Pose was
	// measured, or nil. That frame drifts but never jumps, so what the sensors
	// saw is kept in it. Without it the filter adds up the velocities itself.
	Odometry *Pose
	// PoseDeviation is the localiser's last word on Pose, or zero if it gives none.
	PoseDeviation Deviation

	// Reports are what is new of the agents, battery and inputs of the vehicle file's rules, or nil.
	Reports *Reports
	// Goal, if it is not nil, makes a shield with rules drive there by itself, and
	// Command is not used. Give it at each decision. A Yaw of NaN asks for no heading.
	Goal *Pose
}

// Decision is a Filter's answer. Command is always the one to send.
type Decision struct {
	Command    Velocity
	Verdict    Verdict
	Reason     Reason
	BlockedFor float64 // s since the planner's command last passed; 0 when this one does
}

// Verdict says what became of the planner's command.
type Verdict string

// The verdicts.
const (
	VerdictPass   Verdict = "pass"   // it is unchanged
	VerdictSlow   Verdict = "slow"   // it was made slower
	VerdictSteer  Verdict = "steer"  // its direction or turn was changed too
	VerdictStop   Verdict = "stop"   // it was replaced by a stop
	VerdictEscape Verdict = "escape" // the robot creeps out of a place where the promise does not hold
)

// Reason says why. Later releases may add reasons.
type Reason string

// The reasons of a Filter.
const (
	ReasonSafe         Reason = "safe"
	ReasonObstacle     Reason = "obstacle"
	ReasonHazard       Reason = "hazard"
	ReasonHidden       Reason = "hidden_hazard"
	ReasonBlind        Reason = "blind"
	ReasonLimit        Reason = "speed_limit"
	ReasonSettling     Reason = "settling"
	ReasonOutside      Reason = "outside_winning_set"
	ReasonBadInput     Reason = "bad_input"
	ReasonClock        Reason = "time_went_back"
	ReasonLate         Reason = "late_decision"
	ReasonStalePose    Reason = "stale_pose"
	ReasonPoseJump     Reason = "pose_jump"
	ReasonLocaliser    Reason = "poor_localisation"
	ReasonOverspeed    Reason = "overspeed"
	ReasonNotObeying   Reason = "base_not_obeying"
	ReasonMisreported  Reason = "speed_misreported"
	ReasonFrozenPose   Reason = "frozen_pose"
	ReasonSensorAway   Reason = "sensor_off_robot"
	ReasonStaleSensor  Reason = "stale_sensor"
	ReasonSensorFailed Reason = "sensor_failed"
	ReasonSeesThrough  Reason = "sensor_sees_through_walls"
	ReasonSpeedZone    Reason = "speed_zone"
	ReasonNoMap        Reason = "no_map"
	ReasonRamping      Reason = "ramping"
	ReasonDocking      Reason = "docking"
)

var explanations = map[Reason]string{
	ReasonSafe:         "the command is safe",
	ReasonObstacle:     "the robot could not stop short of an obstacle or keepout zone on the map",
	ReasonHazard:       "the robot could touch something that was seen, or be touched before it has slowed to the touch speed",
	ReasonHidden:       "somebody could step out from where no sensor has seen; keep further from corners, or raise hazards.touch_speed",
	ReasonBlind:        "the robot would drive where no sensor has seen that it is clear",
	ReasonLimit:        "the command is beyond the vehicle's speed limits",
	ReasonSettling:     "the way was blocked a moment ago, and must stay clear a little longer",
	ReasonOutside:      "the robot is outside the winning set, so the promise does not hold",
	ReasonBadInput:     "the input cannot be used",
	ReasonClock:        "time ran backwards",
	ReasonLate:         "this decision came too long after the last, which breaks the vehicle's period",
	ReasonStalePose:    "the pose is older than the vehicle's latency allows",
	ReasonPoseJump:     "the pose moved further than the robot can, and has not settled yet",
	ReasonLocaliser:    "the localiser is further off than position_error and heading_error allow",
	ReasonOverspeed:    "the base reports a speed beyond the vehicle's limits",
	ReasonNotObeying:   "the base speeds up faster, or slows or turns more weakly, than the vehicle file says",
	ReasonMisreported:  "the pose moves faster than the speed that the base reports",
	ReasonFrozenPose:   "the pose does not follow the velocity that the base reports: it is frozen, or the wheels spin",
	ReasonSensorAway:   "the scan was not taken from the robot: its sensor is too far from the pose",
	ReasonStaleSensor:  "the scan or the list of hazards is missing or too old",
	ReasonSensorFailed: "a sensor is covered or has failed: it has lost all that it saw",
	ReasonSeesThrough:  "a sensor sees through the map's walls, so the pose, the map or the sensor is wrong",
	ReasonSpeedZone:    "the robot would be over the limit of a speed zone",
	ReasonNoMap:        "the map is live, and none has arrived",
	ReasonRamping:      "the base has no limit on its acceleration, so the command is raised step by step",
	ReasonDocking:      "the robot may creep up to contact, so the promise is off",

	ReasonAgent:         "an agent could get to the robot before it is in a refuge",
	ReasonOneWay:        "the robot would move against the direction of a one-way region",
	ReasonHome:          "the robot would have no sure way home",
	ReasonBattery:       "the robot could not otherwise get home with its reserve",
	ReasonNever:         "a condition that must never hold could come true before the robot is clear of it",
	ReasonRejoining:     "the shield drives back from a refuge to where the planner can go on",
	ReasonToGoal:        "the shield drives to the goal",
	ReasonAgentSilent:   "an agent has not been heard of, so it could be anywhere that it can have reached",
	ReasonAgentTooFast:  "an agent moved faster than its max_speed, so the rules' promise is off",
	ReasonAgentAstray:   "an agent is not within its region, so the rules' promise is off",
	ReasonUnknownName:   "a report names an agent or an input that the rules do not have",
	ReasonInputSilent:   "an input has not been heard of, so it could have changed",
	ReasonBatterySilent: "the battery has not been heard of, so it may have drained at its worst",
	ReasonBatteryDrain:  "the battery drains faster than the rules say, so the robot goes home",
	ReasonWayBlocked:    "somebody or something blocks the way out, so the rules' promise is off",
	ReasonRulesSpoiled:  "a map or zone that came after the game was solved lies across the way out; remove it, or solve the game again",
	ReasonNoWayOut:      "the robot has no sure way out, so the rules' promise is off",

	// The node's reasons, for where they are shown without its detail.
	"no_command":    "the planner is silent",
	"stale_command": "the planner's command is too old",
	"no_pose":       "no pose has arrived",
	"no_goal":       "there is no goal",
	"goal_reached":  "the robot is at its goal",
	"evading":       "the robot must move to stay in the winning set",
	"goal_blocked":  "for now, no way within the winning set leads nearer to the goal",
}

// Explain returns the reason as a sentence for people.
func (r Reason) Explain() string {
	if text, ok := explanations[r]; ok {
		return text
	}
	return string(r)
}

// FilterOptions are the choices that need no new shield. The zero value is the strictest.
type FilterOptions struct {
	// Escape lets a robot that is inside a keepout zone, or that overlaps an
	// obstacle on the map, creep out. It never goes deeper, nor onto an obstacle.
	Escape bool
	// Shadow says that nobody acts on the decisions: the base is sent the
	// planner's commands, and is held to those.
	Shadow bool
}

// Cause is the place that made a Filter change a command.
type Cause struct {
	X, Y   float64 // m, in the frame of Input.Pose
	What   string  // wall, keepout, speed_zone, echo, unseen, hiding_place, track or sensor
	Source string  // the sensor's name, where one is to blame
}
