package replay

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/command"
	"github.com/gridshield/gridshield/internal/command/filterio"
	"github.com/gridshield/gridshield/internal/file/textfile"
	"github.com/gridshield/gridshield/internal/game"
	"github.com/gridshield/gridshield/internal/sim/trace"
)

// isRecord tells a node's record, which is lines of JSON, from a bag.
func isRecord(path string) bool {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return false
	}
	f, err := os.Open(path)
	if err != nil {
		return false
	}
	defer f.Close()
	start, _ := bufio.NewReader(textfile.NewReader(f)).Peek(64)
	return bytes.HasPrefix(bytes.TrimSpace(start), []byte("{"))
}

// errDiffers ends a run whose answers are not those that the robot drove by.
var errDiffers = errors.New("an answer differs from the record")

// runRecord decides each line of a node's record again. While the answers are
// the recorded ones, the robot obeyed them. If any differs, they were never heard, as in shadow mode.
func runRecord(ctx context.Context, shield *controller.Shield, path string, opts Options) (*Result, error) {
	if opts.Record != nil || len(opts.ROSArgs) > 0 {
		return nil, command.BadInput.Errorf("%s is a node's record, so neither --record nor --ros-args applies", path)
	}
	for _, live := range []controller.FilterOptions{{}, {Escape: true}} {
		if r, err := decideAgain(ctx, shield, path, live, Options{Draw: opts.Draw}); !errors.Is(err, errDiffers) {
			return r, err
		}
	}
	return decideAgain(ctx, shield, path, controller.FilterOptions{Shadow: true}, opts)
}

func decideAgain(ctx context.Context, shield *controller.Shield, path string, options controller.FilterOptions, opts Options) (*Result, error) {
	server, err := filterio.NewServer(shield, options)
	if err != nil {
		return nil, command.BadInput.Mark(err)
	}
	f, err := os.Open(path)
	if err != nil {
		return nil, textfile.Errorf(path, 0, "cannot be read: %w", errors.Unwrap(err))
	}
	defer f.Close()
	p := newRecordPlayer(gameOf(shield), server, opts)
	lines := bufio.NewScanner(textfile.NewReader(f))
	lines.Buffer(nil, filterio.MaxLine)
	for lines.Scan() {
		if err := cmp.Or(ctx.Err(), p.decide(lines.Bytes())); err != nil {
			return nil, err
		}
		if server.Differing > 0 && !options.Shadow {
			return nil, errDiffers
		}
	}
	if err := lines.Err(); err != nil {
		return nil, textfile.Errorf(path, p.lines+1, "%w", err)
	}
	if p.tally.Decisions == 0 {
		return nil, textfile.Errorf(path, 1, "it is neither a bag nor a node's record: no line has a decision")
	}
	return p.result(path), nil
}

// recordPlayer steps a filter through a node's record.
type recordPlayer struct {
	server  *filterio.Server
	tally   tally
	drawing *drawing // nil if none is wanted
	period  float64  // s
	mapped  bool

	lines, unread, firstUnread int
	start                      float64     // s, of the first decision
	frame                      trace.Frame // of the last
}

func newRecordPlayer(g *game.Game, server *filterio.Server, opts Options) *recordPlayer {
	spec := g.MustVehicle().Spec
	p := &recordPlayer{server: server, tally: newTally(spec, opts.amongThings), period: spec.Bounds.Period, mapped: spec.Map != nil}
	if opts.Draw {
		p.drawing = newDrawing(g, 0)
	}
	return p
}

// recorded is the part of a line that the tally needs. What is left out, or is text as NaN is, stays nil.
type recorded struct {
	T, X, Y, Yaw any
	Cmd          *struct{ V, VY, W any }
	Agents       map[string]struct{ X, Y any }
}

func numberOr(value any, otherwise float64) float64 {
	if number, ok := value.(float64); ok {
		return number
	}
	return otherwise
}

func (p *recordPlayer) decide(line []byte) error {
	if p.lines++; len(bytes.TrimSpace(line)) == 0 {
		return nil
	}
	var in recorded
	err := json.Unmarshal(line, &in)
	now, timed := in.T.(float64)
	if err != nil || !timed {
		p.unread, p.firstUnread = p.unread+1, cmp.Or(p.firstUnread, p.lines)
		return nil //nolint:nilerr // a node that is killed cuts its last line short, which result reports
	}
	var text bytes.Buffer
	var answer struct {
		trace.Command
		Verdict, Reason, Detail string
		Cause                   *trace.Cause
	}
	if err := cmp.Or(p.server.Serve("", bytes.NewReader(line), &text), json.Unmarshal(text.Bytes(), &answer)); err != nil {
		return err
	}
	f := p.frame // a stop of the node's own has no pose and no command, so the last ones stand
	if p.tally.Decisions == 0 {
		p.start = now
	}
	f.Time, f.Pose = now-p.start, trace.Pose{X: numberOr(in.X, f.Pose.X), Y: numberOr(in.Y, f.Pose.Y), Yaw: numberOr(in.Yaw, f.Pose.Yaw)}
	f.Sent, f.Verdict, f.Reason, f.Cause = answer.Command, answer.Verdict, answer.Reason, answer.Cause
	if c := in.Cmd; c != nil {
		f.Wanted = trace.Command{V: numberOr(c.V, 0), VY: numberOr(c.VY, 0), W: numberOr(c.W, 0)}
		if _, commanded := c.V.(float64); !commanded {
			f.Verdict, f.Reason = string(controller.VerdictStop), noCommand
		}
	}
	// The node decides at each command too, so one counts for the time since the last and not for a whole period.
	seconds := p.period
	if p.tally.Decisions > 0 {
		seconds = min(max(f.Time-p.frame.Time, 0), 2*p.period)
	}
	p.frame = f
	p.tally.add(f, cmp.Or(answer.Detail, controller.Reason(f.Reason).Explain()), seconds)
	if p.drawing != nil {
		for name, at := range in.Agents {
			p.drawing.moveAgent(name, numberOr(at.X, math.NaN()), numberOr(at.Y, math.NaN()))
		}
		p.drawing.add(f)
	}
	return nil
}

func (p *recordPlayer) result(path string) *Result {
	r := p.tally.result()
	r.Seconds, r.Frame, r.record, r.drawing = thousandths(p.frame.Time), "odom", path, p.drawing
	if p.mapped {
		r.Frame = "map"
	}
	if p.unread > 0 {
		r.Warnings = append(r.Warnings, fmt.Sprintf("%s:%d: this line is no decision and is left out, as are %d more", path, p.firstUnread, p.unread-1))
	}
	if n := p.server.Differing; n > 0 {
		r.Warnings = append(r.Warnings, fmt.Sprintf("%d answers differ from those in the record, so it was made with another shield or another release", n))
	}
	return r
}
