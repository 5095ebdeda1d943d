package msgs

// The datatypes of a PointField.
const (
	PointInt8    = 1
	PointUint8   = 2
	PointInt16   = 3
	PointUint16  = 4
	PointInt32   = 5
	PointUint32  = 6
	PointFloat32 = 7
	PointFloat64 = 8
)

// PointField says where one value, such as "x", lies in each point of a cloud.
type PointField struct {
	Name     string
	Offset   uint32 // bytes from the start of the point
	Datatype uint8
	Count    uint32
}

// PointCloud2 is Height rows of Width points, packed as Fields describes.
type PointCloud2 struct {
	Header      Header
	Height      uint32
	Width       uint32
	Fields      []PointField
	IsBigendian bool
	PointStep   uint32 // bytes
	RowStep     uint32 // bytes
	Data        []uint8
	IsDense     bool
}

// Range is one reading of a sonar or an infrared sensor: something lies on an
// arc about the frame's x axis. Lengths are in metres, and the angle in radians.
type Range struct {
	Header        Header
	RadiationType uint8 // 0 ultrasound, 1 infrared
	FieldOfView   float32
	MinRange      float32
	MaxRange      float32
	Range         float32
	// Variance is absent on Humble. So that both forms are received, it is sent
	// over DDS but not read from there.
	Variance float32 `ros:"added"`
}

// CompressedImage is a picture in a file format such as "png".
type CompressedImage struct {
	Header Header
	Format string
	Data   []uint8
}

// BatteryState is the state of a battery. A number that is not measured is NaN.
type BatteryState struct {
	Header                Header
	Voltage               float32 // V
	Temperature           float32 // °C
	Current               float32 // A, negative while it drains
	Charge                float32 // Ah
	Capacity              float32 // Ah
	DesignCapacity        float32 // Ah
	Percentage            float32 // from 0 to 1, despite its name
	PowerSupplyStatus     uint8
	PowerSupplyHealth     uint8
	PowerSupplyTechnology uint8
	Present               bool
	CellVoltage           []float32
	CellTemperature       []float32
	Location              string
	SerialNumber          string
}
