package controller

import (
	"fmt"

	"github.com/gridshield/gridshield/internal/kernel"
	"github.com/gridshield/gridshield/internal/vehicle"
)

// modes says which of the vehicle file's modes is in force, and which is asked for, by their places in its list.
type modes struct {
	current, requested int
	fallback           int     // the last that was asked for and touches nothing
	until              float64 // s, when a request for one that does lapses
}

// ModeStatus says which of the vehicle file's modes is in force.
type ModeStatus struct {
	Name       string // "default" for the vehicle block itself
	Requested  string // a mode that waits until it is safe, or empty
	PromiseOff bool   // the mode may creep up to contact
}

// RequestMode asks for a mode, at a time in seconds on the clock of Input.Time.
// The mode takes effect at the first decision at which it is safe. Until then the
// robot keeps to the limits of both. One that may touch things lapses unless it
// is asked for again and again. An unknown name is an error and changes nothing.
func (f *Filter) RequestMode(name string, time float64) error {
	i, err := f.spec.ModeIndex(name)
	if err != nil {
		return err
	}
	if !vehicle.Finite(time) {
		return fmt.Errorf("the time of the request for mode %q is %g", name, time)
	}
	if contact := f.spec.Modes[i].Contact; contact != nil {
		f.modes.until = time + contact.Lapse
	} else {
		f.modes.fallback = i
	}
	f.modes.requested = i
	return nil
}

// Mode returns the state of the modes after the last decision.
func (f *Filter) Mode() ModeStatus {
	status := ModeStatus{Name: f.spec.Modes[f.modes.current].Name, PromiseOff: f.contact() != nil}
	if f.modes.requested != f.modes.current {
		status.Requested = f.spec.Modes[f.modes.requested].Name
	}
	return status
}

// contact returns the leave to touch things, if the mode in force has it and is still asked for.
func (f *Filter) contact() *vehicle.Contact {
	if f.modes.requested != f.modes.current {
		return nil
	}
	return f.spec.Modes[f.modes.current].Contact
}

// lapse ends a request to touch things that was not renewed, or that is stamped in the future.
func (f *Filter) lapse(now float64) {
	if c := f.spec.Modes[f.modes.requested].Contact; c != nil && (now > f.modes.until || f.modes.until > now+c.Lapse+f.state.Bounds.LongestPeriod()) {
		f.modes.requested = f.modes.fallback
	}
}

// limits returns the greatest speeds that may be sent.
func (f *Filter) limits() vehicle.Speeds {
	return f.state.Bounds.Limits().Min(f.spec.Modes[f.modes.requested].Bounds.Limits())
}

// enter puts a mode in force.
func (f *Filter) enter(mode int) {
	f.modes.current, f.state.Bounds, f.state.Motion = mode, f.spec.Modes[mode].Bounds, f.monitor.Motion()
	f.monitor.SetBounds(f.state.Bounds)
	f.scene.SetMode(mode)
}

// switchMode enters the mode that is asked for, if the kernel permits that.
func (f *Filter) switchMode() {
	from, to := f.modes.current, f.modes.requested
	if from == to || !kernel.WithinLimits(&f.state, f.spec.Modes[to].Bounds) {
		return
	}
	before, stop := *f.monitor, f.state.Motion.Envelope(vehicle.Speeds{})
	f.enter(to)
	f.scene.Build()
	if kernel.PermitMode(f.spec.Modes[from].Bounds, &stop, &f.state, &f.scene.Scene) {
		f.scene.ClearAnchor() // it had the errors of the last mode
		return
	}
	f.enter(from)
	*f.monitor = before
}
