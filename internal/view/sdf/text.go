package sdf

import (
	"embed"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"text/template"

	"github.com/gridshield/gridshield/internal/sim/trace"
)

//go:embed templates
var templateFiles embed.FS

var templates = template.Must(template.New("").Funcs(template.FuncMap{
	"numbers": numbers, "colour": colour, "prism": prism, "view": view, "steering": SteeringTopic,
	"add": func(a, b float64) float64 { return a + b },
	"topic": func(name string) string {
		return map[string]string{"scan": ScanTopic, "contacts": ContactTopic, "wheels": WheelTopic, "heard": HeardTopic, "photo": PhotoTopic}[name]
	},
}).ParseFS(templateFiles, "templates/*"))

// numbers rounds to nine decimals, so that every processor writes the same file.
func numbers(values ...float64) string {
	texts := make([]string, len(values))
	for i, v := range values {
		texts[i] = strconv.FormatFloat(math.Round(v*1e9)/1e9, 'f', -1, 64)
	}
	return strings.Join(texts, " ")
}

// colour is the material of a red, a green and a blue from 0 to 1.
func colour(rgb string) string {
	return fmt.Sprintf("<material><ambient>%s 1</ambient><diffuse>%[1]s 1</diffuse></material>", rgb)
}

// prism is the pose and the geometry of an outline between two heights in metres.
func prism(outline trace.Body, bottom, top float64) string {
	if outline.Footprint == nil {
		return cylinder(0, 0, outline.Radius, bottom, top)
	}
	var points strings.Builder
	for _, p := range outline.Footprint {
		fmt.Fprintf(&points, "<point>%s</point>", numbers(p.X, p.Y))
	}
	first := outline.Footprint[0]
	return fmt.Sprintf("<pose>0 0 %s 0 0 0</pose><geometry><polyline>%s<point>%s</point><height>%s</height></polyline></geometry>",
		numbers(bottom), &points, numbers(first.X, first.Y), numbers(top-bottom))
}

func cylinder(x, y, radius, bottom, top float64) string {
	return fmt.Sprintf("<pose>%s 0 0 0</pose><geometry><cylinder><radius>%s</radius><length>%s</length></cylinder></geometry>",
		numbers(x, y, (bottom+top)/2), numbers(radius), numbers(top-bottom))
}

// block is a box with its middle over a point, of a length along x and a width along y.
func block(x, y, length, width, bottom, top float64) string {
	return fmt.Sprintf("<pose>%s 0 0 0</pose><geometry><box><size>%s</size></box></geometry>",
		numbers(x, y, (bottom+top)/2), numbers(length, width, top-bottom))
}

func ball(x, y, z, radius float64) string {
	return fmt.Sprintf("<pose>%s 0 0 0</pose><geometry><sphere><radius>%s</radius></sphere></geometry>", numbers(x, y, z), numbers(radius))
}

// view is the pose of a camera that looks down at a point of the floor, over the walls.
func view(x, y float64) string {
	const distance, pitch, yaw = 8, 0.72, 1.2 // m, rad and rad
	back := distance * math.Cos(pitch)
	return numbers(x-back*math.Cos(yaw), y-back*math.Sin(yaw), distance*math.Sin(pitch), 0, pitch, yaw)
}

var notInIdentifier = regexp.MustCompile(`[^A-Za-z0-9]+`)

// identifier makes a user's text into a name that means nothing in XML, that
// SDF does not reserve, and that Gazebo can put in a topic's name.
func identifier(text string) string {
	name := strings.Trim(notInIdentifier.ReplaceAllString(text, "_"), "_")
	if name == "" || name == "world" {
		return "map"
	}
	return name
}
