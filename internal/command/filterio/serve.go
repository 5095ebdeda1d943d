package filterio

import (
	"bufio"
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

// MaxLine is the longest line in bytes: room for a scan of 200,000 beams.
const MaxLine = 4 << 20

// Server answers lines with one filter.
type Server struct {
	filter *controller.Filter
	spec   *vehicle.Spec
	// Warn, which may be nil, is told of each line that cannot be used, and of
	// each whose answer is not the one recorded in it.
	Warn func(error)
	// Differing counts the latter.
	Differing int
}

// NewServer returns a server for a vehicle's shield.
func NewServer(s *controller.Shield, options controller.FilterOptions) (*Server, error) {
	filter, err := controller.NewFilter(s, options)
	if err != nil {
		return nil, err
	}
	return &Server{filter: filter, spec: (*shieldfile.Shield)(s).Game().Vehicle().Spec}, nil
}

// Serve answers each line of r with one line, in one Write, until r ends. A
// line that cannot be used is answered with a stop. name is what messages call r.
func (s *Server) Serve(name string, r io.Reader, w io.Writer) error {
	in, out := bufio.NewReaderSize(textfile.NewReader(r), MaxLine), json.NewEncoder(w)
	for n := 1; ; n++ {
		text, readErr := in.ReadSlice('\n')
		if len(text) == 0 && errors.Is(readErr, io.EOF) {
			return nil
		}
		var a *answer
		var err error
		if errors.Is(readErr, bufio.ErrBufferFull) {
			a, err = s.refuse(math.NaN(), fmt.Errorf("the line is longer than %d MiB", MaxLine>>20))
			for errors.Is(readErr, bufio.ErrBufferFull) {
				_, readErr = in.ReadSlice('\n')
			}
		} else {
			a, err = s.answer(text)
		}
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
		return s.refuse(math.NaN(), err)
	}
	if l.Stop != "" {
		return s.stop(or(l.T, math.NaN()), controller.Reason(l.Stop)), nil
	}
	in, err := l.input(s.spec.Bounds.Omni)
	if err != nil {
		return s.refuse(in.Time, err)
	}
	d := s.filter.Decide(in)
	a := newAnswer(d, s.spec.Bounds.Omni)
	if d.Reason == controller.ReasonBadInput {
		err = s.explain(in)
		a.Detail = err.Error()
	}
	if l.Out != nil && l.Out.decision() != d {
		s.Differing++
		err = fmt.Errorf("the record has %+v, but the decision is %+v", l.Out.decision(), d)
	}
	return a, err
}

func (s *Server) stop(time float64, reason controller.Reason) *answer {
	s.filter.Stop(time)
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
	if h == nil && (in.Scan != nil || in.Tracks != nil && len(in.Tracks.Hazards) > 0) {
		return errors.New("this shield cannot heed hazards or a scan: its vehicle file has no hazards block")
	}
	if in.Tracks != nil {
		for _, hazard := range in.Tracks.Hazards {
			if _, known := h.Class(hazard.Class); !known {
				return fmt.Errorf("unknown class %.40q; %s", hazard.Class, textfile.Suggest(hazard.Class, h.Names()))
			}
		}
	}
	if in.Scan != nil {
		return errors.New("a number is not finite, or the scan has no valid range or impossible limits")
	}
	return errors.New("a number is not finite, or far too large")
}
