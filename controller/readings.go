package controller

// Tracks lists every tracked hazard near the robot. An empty list says that there is none.
type Tracks struct {
	Time    float64 // s, when they were seen, on the clock of Input.Time
	Hazards []Hazard
}

// Hazard is the centre of a person or thing, in metres in the map frame.
type Hazard struct {
	X, Y  float64
	Class string // a class of the vehicle file; empty stands for the largest and fastest
}

// Scan is one sweep of a planar lidar on the robot, with ranges as in REP 117.
type Scan struct {
	Time           float64 // s, of the beam that was taken first, on the clock of Input.Time
	Sensor         Pose    // in the map frame at that time
	AngleMin       float64 // rad from Sensor.Yaw to the first beam
	AngleIncrement float64 // rad between beams; negative for a clockwise sweep
	RangeMin       float64 // m
	RangeMax       float64 // m
	Ranges         []float32

	Source   string  // the sensor's name; mounted lidars that share one are told apart by their mounts
	Duration float64 // s that the sweep took; its beams may be listed in either order
	// Mounted says that Sensor is in the robot's frame, not the map's. Such a
	// scan pays no localiser's error.
	Mounted bool
}

// Readings are what several sensors have sent since the last decision.
type Readings struct {
	Scans  []Scan
	Clouds []Cloud
	Ranges []Range
}

// Cloud is one frame of a depth camera or a 3D lidar on the robot. Points
// within the vehicle file's band of heights are things. Those below it show
// how far the floor is clear, and those above it show nothing. A thing that
// leaves the view is remembered until the sensor looks through its place at its height.
type Cloud struct {
	Time   float64 // s, on the clock of Input.Time
	Source string  // the sensor's name
	Sensor Pose    // in the robot's frame
	Height float64 // m, of the sensor above the floor
	Points []CloudPoint
}

// CloudPoint is in metres in the robot's frame: forwards, to the left, and up from the floor. One with a NaN is passed over.
type CloudPoint struct{ X, Y, Z float32 }

// Range is one reading of a sonar or an infrared sensor on the robot, as in REP 117.
type Range struct {
	Time               float64 // s, on the clock of Input.Time
	Source             string  // the sensor's name
	Sensor             Pose    // in the robot's frame
	FieldOfView        float64 // rad, the whole width of the cone
	RangeMin, RangeMax float64 // m
	Range              float64 // m
}
