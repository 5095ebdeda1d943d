package filterio

import (
	"cmp"
	"encoding/json"
	"io"

	"github.com/gridshield/gridshield/controller"
)

// Recorder is a filter that writes each decision, with its inputs, as a line
// that Serve reads. Layers and requests for a mode go into the next such line.
// After a failed write it goes on deciding and records nothing more, since a
// record with a gap would not replay.
type Recorder struct {
	// Lazy leaves each line for Flush to write, so that a command can be sent
	// first. Until then the caller must not change the readings that it gave.
	Lazy bool

	filter  *controller.Filter
	out     *json.Encoder // nil if nothing is written
	pending settings
	held    *line
	err     error
}

// NewRecorder records a filter that has made no decision yet, with one Write
// for each line. If w is nil, it only passes the calls on.
func NewRecorder(w io.Writer, filter *controller.Filter) *Recorder {
	r := &Recorder{filter: filter}
	if w != nil {
		r.out = json.NewEncoder(w)
	}
	return r
}

// Decide is controller.Filter.Decide.
func (r *Recorder) Decide(in controller.Input) controller.Decision {
	d := r.filter.Decide(in)
	if r.out != nil {
		l := newLine(in)
		l.Out = newAnswer(d, d.Command.VY != 0)
		l.Out.explain(r.filter)
		l.Out.setState(r.filter)
		r.write(l)
	}
	return d
}

// Stop is controller.Filter.Stop, with the caller's reason.
func (r *Recorder) Stop(time float64, reason controller.Reason) {
	r.filter.Stop(time)
	if r.out != nil {
		r.write(&line{T: of(time), Stop: cmp.Or(string(reason), "stop")})
	}
}

// SetLayer is controller.Filter.SetLayer.
func (r *Recorder) SetLayer(l *Layer) {
	r.filter.SetLayer(l.ready)
	if r.out != nil {
		r.pending.add(l)
	}
}

// RequestMode is controller.Filter.RequestMode. A line holds one request, so
// only one may succeed between two calls of Decide or Stop, and its time must
// not be after the second's.
func (r *Recorder) RequestMode(name string, time float64) error {
	err := r.filter.RequestMode(name, time)
	if err == nil && r.out != nil {
		r.pending.Mode, r.pending.ModeTime = new(name), of(time)
	}
	return err
}

// SetOptions is controller.Filter.SetOptions. A line holds one change, so Decide or Stop must come before the next.
func (r *Recorder) SetOptions(options controller.FilterOptions) {
	r.filter.SetOptions(options)
	if r.out != nil {
		r.pending.Escape, r.pending.Shadow = &options.Escape, &options.Shadow
	}
}

func (r *Recorder) write(l *line) {
	r.Flush()
	l.settings, r.pending = r.pending, settings{}
	if r.held = l; !r.Lazy {
		r.Flush()
	}
}

// Flush writes the line of the last call, if that is still to be done.
func (r *Recorder) Flush() {
	l := r.held
	if r.held = nil; l == nil || r.out == nil {
		return
	}
	if r.err = r.out.Encode(l); r.err != nil {
		r.out = nil
	}
}

// Err returns the error that ended the record, if any.
func (r *Recorder) Err() error { return r.err }
