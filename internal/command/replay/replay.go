// Package replay runs the real node over a recording, and says what the shield
// would have done.
//
// The node is in shadow mode, since the recorded robot never heard its answers.
// It gets each message at the time when the recorder did, and decides once each period.
package replay

import (
	"context"
	"fmt"
	"io"
	"maps"
	"slices"
	"time"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/command"
	"github.com/gridshield/gridshield/internal/crosscheck"
	"github.com/gridshield/gridshield/internal/file/shieldfile"
	"github.com/gridshield/gridshield/internal/file/textfile"
	"github.com/gridshield/gridshield/internal/game"
	"github.com/gridshield/gridshield/internal/ros/recording"
	"github.com/gridshield/gridshield/internal/ros/rosargs"
	"github.com/gridshield/gridshield/internal/ros/transport"
	"github.com/gridshield/gridshield/msgs"
	"github.com/gridshield/gridshield/node"
)

const (
	// warmUp is the longest wait for the first message of each input. A recorder
	// finds the topics one by one, which is no fault of the robot's.
	warmUp = 2 * time.Second
	// longestSilence is past every usual timeout. The rest of a longer gap is passed over.
	longestSilence = 10 * time.Second
)

// siteTypes are those of masks, modes and the localiser's covariance.
var siteTypes = []string{
	(*msgs.PoseWithCovarianceStamped)(nil).ROSType(),
	(*msgs.OccupancyGrid)(nil).ROSType(), (*msgs.CostmapFilterInfo)(nil).ROSType(), (*msgs.String)(nil).ROSType(),
}

// Options are all optional.
type Options struct {
	ROSArgs []string  // as for the node
	Record  io.Writer // gets each decision, as from the node
	Draw    bool      // keep what Result.WritePage needs
	Sweep   bool      // run again for each setting that trades promise for speed

	amongThings []float32 // as in ledger
	further     bool      // only the run's decisions are wanted
}

func gameOf(shield *controller.Shield) *game.Game { return (*shieldfile.Shield)(shield).Game() }

// Run replays the bag, or the node's record, at a path.
func Run(ctx context.Context, shield *controller.Shield, path string, opts Options) (*Result, error) {
	if g := gameOf(shield); !g.IsVehicle() {
		return nil, command.BadInput.Errorf("%s is not a vehicle shield; a grid shield makes its own commands, so there are none to judge", g.Name())
	}
	run := runBag
	if isRecord(path) {
		run = runRecord
	}
	again := func(changed *controller.Shield) (*Result, error) {
		return run(ctx, changed, path, Options{ROSArgs: opts.ROSArgs, amongThings: opts.amongThings, further: true})
	}
	// A file with rules, or of format version 1, cannot be changed, and its time lost is by the answers alone.
	if spec := gameOf(shield).MustVehicle().Spec; spec.GuardsMovers() || opts.Sweep && spec.Hazards != nil {
		if changed, err := onlyThings.apply((*shieldfile.Shield)(shield)); err == nil {
			r, err := again(changed)
			if err != nil {
				return nil, err
			}
			opts.amongThings = r.kept
		}
	}
	r, err := run(ctx, shield, path, opts)
	if err == nil && opts.Sweep {
		err = r.sweep(shield, again)
	}
	return r, err
}

func runBag(ctx context.Context, shield *controller.Shield, path string, opts Options) (*Result, error) {
	g := gameOf(shield)
	var sensors []string
	hazards := g.MustVehicle().Spec.Hazards
	if hazards != nil {
		sensors = slices.Sorted(maps.Keys(hazards.Sensors))
	}
	rec, err := recording.Open(ctx, path, opts.ROSArgs, sensors...)
	if err != nil {
		return nil, err
	}
	defer rec.Close()
	if hazards != nil && len(rec.Sources) == 0 {
		err = textfile.Errorf(path, 0, "it has no scan, cloud or range of this robot, and the shield has a hazards block and must see; "+
			"name a source with --ros-args, or replay a shield without that block")
		for _, warning := range rec.Warnings() {
			err = fmt.Errorf("%w\n%s", err, warning)
		}
		return nil, err
	}
	p, err := newPlayer(shield, g, rec, opts)
	if err != nil {
		return nil, command.BadInput.Mark(err)
	}
	if err := p.play(ctx); err != nil {
		return nil, err
	}
	return p.result(), nil
}

// player steps a node through a recording.
type player struct {
	rec    *recording.Recording
	node   *node.Node
	feed   *feed
	scene  *scene
	inputs *crosscheck.Checker // nil in a further run over the same bag
	tally  tally
	speeds speeds // stand for the commands, where there are none

	period    time.Duration
	due, last time.Time // the next decision, and the last message; due is zero until the first decision
	awaited   map[string]bool
}

func newPlayer(shield *controller.Shield, g *game.Game, rec *recording.Recording, opts Options) (*player, error) {
	spec := g.MustVehicle().Spec
	argv := nodeArguments(opts.ROSArgs, rec, spec.Hazards != nil)
	args, err := rosargs.Parse(argv, "gridshield")
	if err != nil {
		return nil, err
	}
	bus := transport.NewBus()
	p := &player{rec: rec, period: time.Duration(spec.Bounds.Period*1e9 + 0.5), tally: newTally(spec, opts.amongThings), awaited: map[string]bool{rec.Odom: true}}
	p.feed = &feed{line: bus.Connect(), args: args, publishers: map[port]transport.Publisher{}}
	if p.node, err = node.New(shield, bus.Connect(), node.Options{Args: argv, Record: opts.Record}); err != nil {
		return nil, err
	}
	graph, _ := p.feed.line.Graph()
	for _, e := range graph {
		if !e.Writer && slices.Contains(siteTypes, e.Type) {
			rec.Include(e.Topic, e.Type) // these have no usual names but the node's
		}
	}
	for _, s := range rec.Sources {
		p.awaited[s.Topic] = true
	}
	if spec.Map != nil && rec.Map != "" {
		p.awaited[rec.Map] = true
	}
	p.scene = newScene(g, rec, args, opts.Draw)
	p.scene.agents = includeRules(rec, args, rulesOf(spec))
	if !opts.further {
		p.inputs = crosscheck.New(crosscheck.Robot{Odometry: rec.Odom, Commands: rec.Command, Frame: p.scene.body, Radius: spec.Bounds.OuterRadius()})
	}
	p.tally.ledger.topSpeed = topSpeed(rec)
	if rec.Command == "" {
		p.speeds = readSpeeds(rec)
	}
	return p, nil
}

func (p *player) play(ctx context.Context) error {
	for e, err := range p.rec.Events() {
		if err != nil {
			return err
		}
		if err := p.decideUntil(ctx, e.At); err != nil {
			return err
		}
		if err := p.feed.publish(e); err != nil {
			return err
		}
		if p.scene.hear(e); p.inputs != nil && p.scene.agents[e.Topic] == "" {
			p.inputs.Hear(e.Topic, e.At, e.Message, e.Static)
		}
		p.last = e.At
		delete(p.awaited, e.Topic)
		if p.due.IsZero() && (len(p.awaited) == 0 && p.scene.located(e.At) || !e.At.Before(p.rec.Start.Add(warmUp))) {
			p.due = e.At
		}
	}
	if err := p.decideUntil(ctx, p.last.Add(1)); err != nil {
		return err
	}
	return p.node.Close()
}

// decideUntil makes the decisions that are due before a time.
func (p *player) decideUntil(ctx context.Context, end time.Time) error {
	for ; !p.due.IsZero() && p.due.Before(end); p.due = p.due.Add(p.period) {
		if p.due.Sub(p.last) > longestSilence {
			p.due = end
			break
		}
		if next, ok := p.speeds.after(p.due); ok {
			if err := p.feed.publish(recording.Event{Topic: standInTopic, Message: next}); err != nil {
				return err
			}
		}
		p.node.Step(p.due)
		status := p.node.Status()
		p.tally.add(p.scene.frame(p.due, status), status.Detail, p.period.Seconds())
	}
	return ctx.Err()
}

func (p *player) result() *Result {
	r := p.tally.result()
	r.Seconds = thousandths(max(0, p.last.Sub(p.rec.Start).Seconds()))
	r.Frame, r.Odometry, r.Commands = p.scene.global, p.rec.Odom, p.rec.Command
	if p.scene.sensing {
		for _, s := range p.rec.Sources {
			r.Sources = append(r.Sources, s.Topic)
		}
	}
	warnings := p.rec.Warnings()
	if p.rec.Command == "" {
		warnings = append(warnings, "the bag has no topic of commands, so the robot's own next speed stands for each; "+
			"if it has one, add --ros-args -p cmd_vel_in_topic:=TOPIC")
	}
	if p.inputs != nil {
		r.InputFaults = append(r.InputFaults, p.inputs.Findings()...)
	}
	for _, fault := range r.InputFaults {
		warnings = append(warnings, fault.String())
	}
	r.Warnings, r.drawing = slices.Insert(r.Warnings, 0, warnings...), p.scene.drawing
	return r
}
