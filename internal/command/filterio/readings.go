package filterio

import (
	"bytes"
	"encoding/base64"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"math"

	"github.com/gridshield/gridshield/controller"
)

// readings are a line's lists of what the sensors have sent.
type readings struct {
	Scans  []scan  `json:"scans,omitempty"`
	Clouds []cloud `json:"clouds,omitempty"`
	Ranges []cone  `json:"ranges,omitempty"`
}

func (r *readings) noReadings() bool { return len(r.Scans)+len(r.Clouds)+len(r.Ranges) == 0 }

// origin says when a reading was taken, and by which sensor where.
type origin struct {
	T      *number `json:"t"`
	Source string  `json:"source,omitempty"`
	pose
}

type scan struct {
	origin
	Mounted        bool    `json:"mounted,omitempty"`
	Duration       number  `json:"duration,omitempty"`
	AngleMin       *number `json:"angle_min"`
	AngleIncrement *number `json:"angle_increment"`
	RangeMin       *number `json:"range_min"`
	RangeMax       *number `json:"range_max"`
	Ranges         ranges  `json:"ranges"`
}

type cloud struct {
	origin
	Height number  `json:"height,omitempty"`
	Points *points `json:"points"`
}

// cone is a reading of a sonar or an infrared sensor.
type cone struct {
	origin
	FieldOfView *number `json:"field_of_view"`
	RangeMin    *number `json:"range_min"`
	RangeMax    *number `json:"range_max"`
	Range       *number `json:"range"`
}

func (f *fields) scan(prefix string, s *scan, now float64) controller.Scan {
	return controller.Scan{
		Time: or(s.T, now), Source: s.Source, Sensor: f.pose(prefix, s.pose), Mounted: s.Mounted, Duration: float64(s.Duration),
		AngleMin: f.need(prefix+"angle_min", s.AngleMin), AngleIncrement: f.need(prefix+"angle_increment", s.AngleIncrement),
		RangeMin: f.need(prefix+"range_min", s.RangeMin), RangeMax: f.need(prefix+"range_max", s.RangeMax), Ranges: s.Ranges,
	}
}

// readings returns nil if there are none.
func (f *fields) readings(r *readings, now float64) *controller.Readings {
	if r.noReadings() {
		return nil
	}
	var all controller.Readings
	for i := range r.Scans {
		all.Scans = append(all.Scans, f.scan("scans.", &r.Scans[i], now))
	}
	for _, c := range r.Clouds {
		if c.Points == nil {
			f.need("clouds.points", nil)
			continue
		}
		all.Clouds = append(all.Clouds, controller.Cloud{
			Time: or(c.T, now), Source: c.Source, Sensor: f.pose("clouds.", c.pose), Height: float64(c.Height), Points: *c.Points,
		})
	}
	for _, c := range r.Ranges {
		all.Ranges = append(all.Ranges, controller.Range{
			Time: or(c.T, now), Source: c.Source, Sensor: f.pose("ranges.", c.pose), FieldOfView: f.need("ranges.field_of_view", c.FieldOfView),
			RangeMin: f.need("ranges.range_min", c.RangeMin), RangeMax: f.need("ranges.range_max", c.RangeMax), Range: f.need("ranges.range", c.Range),
		})
	}
	return &all
}

func newScan(s *controller.Scan) scan {
	return scan{
		origin{of(s.Time), s.Source, newPose(s.Sensor)}, s.Mounted, number(s.Duration),
		of(s.AngleMin), of(s.AngleIncrement), of(s.RangeMin), of(s.RangeMax), s.Ranges,
	}
}

func newReadings(all *controller.Readings) (r readings) {
	if all == nil {
		return r
	}
	for i := range all.Scans {
		r.Scans = append(r.Scans, newScan(&all.Scans[i]))
	}
	for _, c := range all.Clouds {
		r.Clouds = append(r.Clouds, cloud{origin{of(c.Time), c.Source, newPose(c.Sensor)}, number(c.Height), new(points(c.Points))})
	}
	for _, c := range all.Ranges {
		r.Ranges = append(r.Ranges, cone{
			origin{of(c.Time), c.Source, newPose(c.Sensor)}, of(c.FieldOfView), of(c.RangeMin), of(c.RangeMax), of(c.Range),
		})
	}
	return r
}

// points are a list of [x, y, z], or else the base64 of those numbers as
// little-endian float32. A record has the second, which is far quicker to write.
type points []controller.CloudPoint

const pointSize = 12 // bytes

func (p points) MarshalText() ([]byte, error) {
	raw := make([]byte, 0, pointSize*len(p))
	for _, point := range p {
		for _, value := range [...]float32{point.X, point.Y, point.Z} {
			raw = binary.LittleEndian.AppendUint32(raw, math.Float32bits(value))
		}
	}
	return base64.StdEncoding.AppendEncode(nil, raw), nil
}

var errPoints = errors.New("points must be a list of [x, y, z], or the base64 of such triples of little-endian float32")

func (p *points) UnmarshalJSON(data []byte) error {
	*p = nil
	if data[0] == '[' {
		return p.parseList(data[1 : len(data)-1])
	}
	var raw []byte
	if err := json.Unmarshal(data, &raw); err != nil || len(raw)%pointSize != 0 {
		return errPoints
	}
	at := func(i int) float32 { return math.Float32frombits(binary.LittleEndian.Uint32(raw[i:])) }
	for i := 0; i < len(raw); i += pointSize {
		*p = append(*p, controller.CloudPoint{X: at(i), Y: at(i + 4), Z: at(i + 8)})
	}
	return nil
}

// parseList reads what lies inside the brackets of a valid JSON list.
func (p *points) parseList(rest []byte) error {
	var triple ranges
	for {
		if rest = bytes.TrimLeft(rest, ", \t\r\n"); len(rest) == 0 {
			return nil
		}
		end := bytes.IndexByte(rest, ']') + 1
		if rest[0] != '[' || end == 0 {
			return errPoints
		}
		if err := triple.UnmarshalJSON(rest[:end]); err != nil {
			return fmt.Errorf("points: %w", err)
		}
		if len(triple) != 3 {
			return errPoints
		}
		*p, rest = append(*p, controller.CloudPoint{X: triple[0], Y: triple[1], Z: triple[2]}), rest[end:]
	}
}
