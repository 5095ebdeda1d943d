package msgs

// Odometry is a pose in the header's frame and a velocity in the child frame.
type Odometry struct {
	Header       Header
	ChildFrameID string
	Pose         PoseWithCovariance
	Twist        TwistWithCovariance
}

// Path is a line of poses.
type Path struct {
	Header Header
	Poses  []PoseStamped
}

// MapMetaData gives the size and place of an OccupancyGrid.
type MapMetaData struct {
	MapLoadTime Time
	Resolution  float32 // metres a cell
	Width       uint32
	Height      uint32
	Origin      Pose // of the lower left corner
}

// OccupancyGrid is a map. Its cells run in rows from the bottom: 0 is free, 100
// occupied and -1 unknown.
type OccupancyGrid struct {
	Header Header
	Info   MapMetaData
	Data   []int8
}

// LaserScan is one sweep of a planar lidar, in metres, radians and seconds.
// The stamp is that of the first beam.
type LaserScan struct {
	Header         Header
	AngleMin       float32
	AngleMax       float32
	AngleIncrement float32
	TimeIncrement  float32
	ScanTime       float32
	RangeMin       float32
	RangeMax       float32
	Ranges         []float32
	Intensities    []float32
}

// The types of a CostmapFilterInfo.
const (
	FilterKeepout       = 0
	FilterSpeedPercent  = 1 // of the top speed
	FilterSpeedAbsolute = 2 // in m/s
)

// CostmapFilterInfo says how Nav2 reads a mask: a cell means its value times
// Multiplier, plus Base.
type CostmapFilterInfo struct {
	Header          Header
	Type            uint8
	FilterMaskTopic string
	Base            float32
	Multiplier      float32
}
