package filterio

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/file/shieldfile"
	"github.com/gridshield/gridshield/internal/file/textfile"
	"github.com/gridshield/gridshield/internal/vehicle"
)

// MaxLine is the longest line in bytes: room for a few clouds of two million
// points, or for a map of ten hectares as a plain list.
const MaxLine = 256 << 20

// The reasons of the answer to a line that only changes the filter.
const (
	reasonReset     controller.Reason = "reset"
	reasonNoCommand controller.Reason = "no_command"
)

// reasonBadMap is for each line between a map or mask that was refused and a sound one of its kind.
const reasonBadMap controller.Reason = "bad_map"

// Server answers lines with a filter for each robot.
type Server struct {
	shield  *controller.Shield
	options controller.FilterOptions
	spec    *vehicle.Spec
	maxLine int
	robots  map[int]*Robot
	common  commonSite
	current *Robot // that the line in hand is about
	number  *int   // that it gave, or nil
	// Warn, which may be nil, is told of each line that cannot be used, and of
	// each whose answer is not the one recorded in it.
	Warn func(error)
	// Differing counts the latter.
	Differing int
}

// NewServer returns a server for a vehicle's shield.
func NewServer(s *controller.Shield, options controller.FilterOptions) (*Server, error) {
	server := &Server{shield: s, options: options, maxLine: MaxLine, robots: map[int]*Robot{}, common: commonSite{layers: map[LayerKind]*controller.Layer{}}}
	var err error
	if server.current, err = server.Robot(0); err != nil {
		return nil, err
	}
	server.spec = (*shieldfile.Shield)(s).Game().MustVehicle().Spec
	return server, nil
}

// Serve answers each line of r with one line, in one Write, until r ends. A
// line that cannot be used is answered with a stop. name is what messages call r.
func (s *Server) Serve(name string, r io.Reader, w io.Writer) error {
	in, out := newLineReader(r, s.maxLine), json.NewEncoder(w)
	for n := 1; ; n++ {
		readErr := in.next()
		if len(in.text) == 0 && errors.Is(readErr, io.EOF) {
			return nil
		}
		var a *answer
		var err error
		if in.tooLong {
			err = fmt.Errorf("the line is longer than %d MiB", s.maxLine>>20)
			_ = s.address(nil) // only a number can be wrong
			s.loseLayers(in.layers, err)
			a, err = s.refuse(math.NaN(), err)
		} else {
			a, err = s.answer(in.text)
		}
		a.setState(s.current.filter)
		a.Robot = s.number
		if err != nil && s.Warn != nil {
			s.Warn(textfile.Errorf(name, n, "%w", err))
		}
		if err := out.Encode(a); err != nil {
			return err
		}
		if readErr != nil && !errors.Is(readErr, io.EOF) {
			return readErr
		}
	}
}

// answer always returns an answer, and an error besides if there is something to warn of.
func (s *Server) answer(text []byte) (*answer, error) {
	l, err := parseLine(text)
	if err != nil {
		l = &line{Robot: robotNamedIn(text)}
	}
	if err = cmp.Or(err, s.address(l.Robot)); err != nil {
		s.loseLayers(layersNamedIn(text), err)
		return s.refuse(math.NaN(), err)
	}
	if l.Ask != nil {
		return s.question(l, text)
	}
	time := or(l.T, math.NaN())
	switch err := s.apply(&l.settings, time); {
	case err != nil:
		return s.refuse(time, err)
	case l.Stop != "":
		return s.stop(time, controller.Reason(l.Stop)), nil
	case l.onlySettings() && l.Reset: // the filter must stay as new, so it is not told of this stop
		return newAnswer(controller.Decision{Verdict: controller.VerdictStop, Reason: reasonReset}, s.spec.Bounds.Omni), nil
	case l.onlySettings():
		return s.stop(time, reasonNoCommand), nil
	}
	in, err := l.input(s.spec.Bounds.Omni)
	if s.spec.Rules == nil && (in.Reports != nil || in.Goal != nil) {
		err = cmp.Or(err, errors.New("this shield cannot heed agents, inputs, a battery or a goal: its vehicle file has no rules block"))
	}
	if err != nil {
		return s.refuse(time, err)
	}
	d := s.current.Decide(in)
	a := newAnswer(d, s.spec.Bounds.Omni)
	if d.Reason == reasonBadMap {
		a.Detail = s.current.lost.explain()
		return a, nil
	}
	if a.explain(s.current.filter); d.Reason == controller.ReasonBadInput {
		err = s.explain(in)
		a.Detail = err.Error()
	}
	switch {
	case l.Out == nil:
		return a, err
	case l.Out.decision() == d:
		return a, nil
	}
	s.Differing++
	return a, fmt.Errorf("the record has %+v, but the decision is %+v", l.Out.decision(), d)
}

// apply makes each change that can be made, so that a slip elsewhere in a line does not lose a keepout zone.
func (s *Server) apply(set *settings, time float64) error {
	if set.Reset {
		s.current.filter.Reset()
		s.current.time = 0
	}
	if vehicle.Finite(time) {
		s.current.time = time
	}
	options := s.current.filter.Options()
	s.current.filter.SetOptions(controller.FilterOptions{Escape: *cmp.Or(set.Escape, &options.Escape), Shadow: *cmp.Or(set.Shadow, &options.Shadow)})
	var errs []error
	if set.Map != nil {
		errs = append(errs, s.setLayer(Map, &speedMask{grid: *set.Map}))
	}
	if set.Keepout != nil {
		errs = append(errs, s.setLayer(Keepout, &speedMask{grid: *set.Keepout}))
	}
	if set.SpeedMask != nil {
		errs = append(errs, s.setLayer(SpeedMask, set.SpeedMask))
	}
	// A request that is dated ahead would keep a docking mode alive.
	if asked := min(or(set.ModeTime, s.current.time), s.current.time); !vehicle.Finite(asked) {
		errs = append(errs, errors.New("mode_t is not finite"))
	} else if set.Mode != nil {
		errs = append(errs, s.current.filter.RequestMode(*set.Mode, asked))
	}
	return cmp.Or(errs...)
}

// setLayer puts a layer in force, or notes that it is lost. Only a speed mask needs more of m than its grid.
func (s *Server) setLayer(kind LayerKind, m *speedMask) error {
	picture, err := m.picture()
	var scale controller.SpeedScale
	if err == nil && kind == SpeedMask {
		scale, err = m.scale(picture.Cells, s.spec.Bounds.MaxSpeed)
	}
	var layer *Layer
	if err == nil {
		layer, err = NewLayer(s.shield, kind, picture, scale, false)
	}
	if err != nil {
		s.loseLayers([]LayerKind{kind}, err)
		return fmt.Errorf("%s: %w", kind, err)
	}
	s.putLayer(kind, layer.ready)
	return nil
}

func (s *Server) stop(time float64, reason controller.Reason) *answer {
	s.current.filter.Stop(time)
	return newAnswer(controller.Decision{Verdict: controller.VerdictStop, Reason: reason}, s.spec.Bounds.Omni)
}

func (s *Server) refuse(time float64, cause error) (*answer, error) {
	a := s.stop(time, controller.ReasonBadInput)
	a.Detail = cause.Error()
	return a, cause
}

// explain says what the filter found wrong with an input that is well formed.
func (s *Server) explain(in controller.Input) error {
	h := s.spec.Hazards
	if h == nil && (in.Scan != nil || in.Readings != nil || in.Tracks != nil && len(in.Tracks.Hazards) > 0) {
		return errors.New("this shield cannot heed hazards or a scan: its vehicle file has no hazards block")
	}
	if in.Tracks != nil {
		for _, hazard := range in.Tracks.Hazards {
			if _, known := h.Class(hazard.Class); !known {
				return fmt.Errorf("unknown class %.40q; %s", hazard.Class, textfile.Suggest(hazard.Class, h.Names()))
			}
		}
	}
	if fault := s.current.filter.Fault(); fault != "" {
		return errors.New(fault)
	}
	if in.Scan != nil || in.Readings != nil {
		return errors.New("a number is not finite, or a reading has impossible limits")
	}
	return errors.New("a number is not finite, or far too large")
}
