package controller

import (
	"reflect"
	"sync"

	"github.com/gridshield/gridshield/internal/site"
	"github.com/gridshield/gridshield/internal/snapshot"
	"github.com/gridshield/gridshield/internal/traffic"
	"github.com/gridshield/gridshield/internal/traffic/guard"
	"github.com/gridshield/gridshield/internal/traffic/manoeuvre"
	"github.com/gridshield/gridshield/internal/vehicle"
	"github.com/gridshield/gridshield/internal/vehicle/consult"
	"github.com/gridshield/gridshield/internal/vehicle/derive"
)

// WouldPass appends to passes, for each command, whether Decide would let it pass if it were
// the Command of this input. The input's own Command and Goal are not used.
//
// It has no side effect: the filter makes each decision, and is then put back as it was. So it
// is no substitute for Decide, which must be given the input, and its readings, once more.
func (f *Filter) WouldPass(passes []bool, in Input, commands []Velocity) []bool {
	before := snapshots.Get().(*snapshot.Snapshot)
	defer snapshots.Put(before)
	before.Save(f)
	in.Goal = nil
	for _, in.Command = range commands {
		passes = append(passes, f.Decide(in).Verdict == VerdictPass)
		before.Restore()
	}
	return passes
}

var snapshots = sync.Pool{New: func() any { return snapshot.New(func(t reflect.Type) bool { return sharedTypes[t] }) }}

// sharedTypes are the parts of a Shield or a Layer that a filter points to. No filter changes
// them, so a snapshot leaves them out. One that is missing here costs time, and nothing else.
var sharedTypes = map[reflect.Type]bool{
	reflect.TypeFor[vehicle.Spec]():      true,
	reflect.TypeFor[vehicle.Bounds]():    true,
	reflect.TypeFor[vehicle.Hazards]():   true,
	reflect.TypeFor[vehicle.Input]():     true,
	reflect.TypeFor[consult.Table]():     true,
	reflect.TypeFor[derive.Body]():       true,
	reflect.TypeFor[site.Layer]():        true,
	reflect.TypeFor[site.Walls]():        true,
	reflect.TypeFor[site.Zones]():        true,
	reflect.TypeFor[traffic.Set]():       true,
	reflect.TypeFor[traffic.Game]():      true,
	reflect.TypeFor[traffic.Agent]():     true,
	reflect.TypeFor[traffic.Floor]():     true,
	reflect.TypeFor[guard.Overlay]():     true,
	reflect.TypeFor[manoeuvre.Profile](): true,
}
