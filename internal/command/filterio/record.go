package filterio

import (
	"cmp"
	"encoding/json"
	"io"

	"github.com/gridshield/gridshield/controller"
)

// Recorder is a filter that writes each decision, with its inputs, as a line
// that Serve reads. After a failed write it goes on deciding and records nothing
// more, since a record with a gap would not replay.
type Recorder struct {
	filter *controller.Filter
	out    *json.Encoder
	err    error
}

// NewRecorder records a filter that has made no decision yet, with one Write for each line.
func NewRecorder(w io.Writer, filter *controller.Filter) *Recorder {
	return &Recorder{filter: filter, out: json.NewEncoder(w)}
}

// Decide is controller.Filter.Decide.
func (r *Recorder) Decide(in controller.Input) controller.Decision {
	d := r.filter.Decide(in)
	if r.err == nil {
		l := newLine(in)
		l.Out = newAnswer(d, d.Command.VY != 0)
		r.err = r.out.Encode(l)
	}
	return d
}

// Stop is controller.Filter.Stop, with the caller's reason.
func (r *Recorder) Stop(time float64, reason controller.Reason) {
	r.filter.Stop(time)
	if r.err == nil {
		r.err = r.out.Encode(&line{T: of(time), Stop: cmp.Or(string(reason), "stop")})
	}
}

// Err returns the error that ended the record, if any.
func (r *Recorder) Err() error { return r.err }
