package controller_test

import (
	"math"
	"testing"

	"github.com/gridshield/gridshield/controller"
)

// sonar is an unnamed cone that has met nothing.
func (r *rig) sonar(mount controller.Pose) controller.Range {
	return controller.Range{Time: r.in.Time, Sensor: mount, FieldOfView: 0.5, RangeMin: 0.02, RangeMax: 1, Range: 1}
}

func TestASilentLidarIsNoticedBesideAnotherKindOfSensorWithItsName(t *testing.T) {
	for name, other := range map[string]func(*rig) *controller.Readings{
		"sonar": func(r *rig) *controller.Readings {
			return &controller.Readings{Ranges: []controller.Range{r.sonar(at(0.2, 0, 0))}}
		},
		"camera": func(r *rig) *controller.Readings {
			cloud := controller.Cloud{Time: r.in.Time, Height: 0.3}
			for y := float32(-1); y < 1; y += 0.01 {
				cloud.Points = append(cloud.Points, controller.CloudPoint{X: 2, Y: y})
			}
			return &controller.Readings{Clouds: []controller.Cloud{cloud}}
		},
	} {
		t.Run(name, func(t *testing.T) {
			r := strict(t, peopleShield(), at(4, 2, 0))
			r.in.Readings = other(r)
			r.step(controller.Velocity{})
			r.scan(360, 2*math.Pi, nil)
			r.passes(controller.Velocity{})
			for r.in.Scan = nil; r.in.Time < 1; r.step(controller.Velocity{}) {
				r.in.Readings = other(r)
			}
			r.stops(spin, controller.ReasonStaleSensor)
		})
	}
}

func TestOneOddMountDoesNotMakeASecondSonar(t *testing.T) {
	rear := at(-0.2, 0, math.Pi)
	for name, mounts := range map[string][2]controller.Pose{
		"NaN":            {rear, at(math.NaN(), 0, 0)},
		"NaN at first":   {at(math.NaN(), 0, 0), rear},
		"infinite":       {rear, at(0, 0, math.Inf(1))},
		"the other half": {rear, at(-0.2, 0, -math.Pi)},
	} {
		t.Run(name, func(t *testing.T) {
			r := strict(t, peopleShield(), at(4, 2, 0))
			read := func(mount controller.Pose) {
				r.scan(360, 2*math.Pi, nil)
				r.in.Readings = &controller.Readings{Ranges: []controller.Range{r.sonar(mount)}}
			}
			for _, mount := range mounts {
				if read(mount); math.Abs(mount.Yaw) == math.Pi {
					r.passes(controller.Velocity{})
				} else {
					r.stops(spin, controller.ReasonBadInput)
				}
			}
			for r.in.Time < 1 {
				read(rear)
				r.step(controller.Velocity{})
			}
			read(rear)
			r.passes(spin)
		})
	}
}
