package msgs

// The shapes of a Marker.
const (
	MarkerArrow     = 0
	MarkerCube      = 1
	MarkerSphere    = 2
	MarkerCylinder  = 3
	MarkerLineStrip = 4
	MarkerLineList  = 5
	MarkerPoints    = 8
	MarkerText      = 9

	MarkerTriangleList = 11
)

// The actions of a Marker.
const (
	MarkerAdd       = 0
	MarkerDelete    = 2
	MarkerDeleteAll = 3
)

// ColorRGBA is a colour whose parts run from 0 to 1. With A at 0 it is invisible.
type ColorRGBA struct {
	R, G, B, A float32
}

// UVCoordinate is a place in a texture.
type UVCoordinate struct {
	U, V float32
}

// MeshFile is a mesh that travels inside a Marker.
type MeshFile struct {
	Filename string
	Data     []uint8
}

// Marker is a shape for RViz to draw. It replaces the one with the same NS and ID.
type Marker struct {
	Header                   Header
	NS                       string
	ID                       int32
	Type                     int32
	Action                   int32
	Pose                     Pose
	Scale                    Vector3
	Color                    ColorRGBA
	Lifetime                 Duration // zero for ever
	FrameLocked              bool
	Points                   []Point
	Colors                   []ColorRGBA
	TextureResource          string
	Texture                  CompressedImage
	UVCoordinates            []UVCoordinate
	Text                     string
	MeshResource             string
	MeshFile                 MeshFile
	MeshUseEmbeddedMaterials bool
}

// MarkerArray is several markers in one message.
type MarkerArray struct {
	Markers []Marker
}
