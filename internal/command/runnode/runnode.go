// Package runnode is the process around the ROS 2 node, for `gridshield node`
// and `gridshield doctor`: the proof at the start, signals, the log and the record.
package runnode

import (
	"context"
	"errors"
	"io"
	"time"

	"go.uber.org/zap"
	"go.uber.org/zap/zapcore"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/command"
	"github.com/gridshield/gridshield/internal/file/spool"
	"github.com/gridshield/gridshield/internal/ros/dds"
	"github.com/gridshield/gridshield/internal/ros/join"
	"github.com/gridshield/gridshield/internal/ros/rosargs"
	"github.com/gridshield/gridshield/node"
)

const (
	logSpool     = 1 << 20
	spoolTimeout = 2 * time.Second
)

// Options are a command line of the node or the doctor.
type Options struct {
	Shield    string   // the file
	ROSArgs   []string // from "--ros-args" on
	Verify    Verify
	Transport join.Way
	Record    string    // a new file for the node's decisions, or ""
	Log       io.Writer // may block or fail without harm
}

// Run runs the node until ctx ends or a signal comes. From the moment
// that it joins the graph, it keeps the process's signals for good.
func Run(ctx context.Context, o Options) (err error) {
	shield, args, way, err := o.load()
	if err != nil {
		return err
	}
	logs := spool.New(o.Log, logSpool)
	defer logs.Close(spoolTimeout)
	ignoreInterruptions()
	opts := node.Options{Args: o.ROSArgs, Logger: newLogger(logs, args)}
	opts.Logger.Info("the transport is " + way.String())
	for _, warning := range way.Warnings {
		opts.Logger.Warn(warning)
	}
	if size, _ := dds.GidSize(args); size == 0 && way.Way == join.DDS {
		opts.Logger.Info("the node works, but has no name in the graph: source ROS 2, or set gid_size")
	}
	proof, err := o.prove(ctx, shield, processorTime)
	if ctx.Err() != nil {
		return nil // ended before any command was sent
	}
	if err != nil {
		return err
	}
	if proof.Severity == node.SeverityOK {
		opts.Logger.Info(proof.Detail)
	} else {
		opts.Logger.Warn(proof.Detail)
	}

	ctx = holdSignals(ctx)
	if o.Record != "" {
		out, finish, openErr := openRecord(o.Record)
		if openErr != nil {
			return command.BadInput.Mark(openErr)
		}
		defer func() { err = errors.Join(err, finish()) }()
		opts.Record = out
	}
	graph, err := way.Open(args)
	if err != nil {
		return err
	}
	n, err := node.New(shield, graph, opts)
	if err == nil {
		err = n.Run(ctx)
	}
	return errors.Join(err, graph.Close())
}

// load finds what is wrong with the options before the network is touched.
func (o Options) load() (shield *controller.Shield, args *rosargs.Args, way join.Choice, err error) {
	if args, err = rosargs.Parse(o.ROSArgs, "gridshield"); err != nil {
		return nil, nil, way, err
	}
	if shield, err = controller.Load(o.Shield); err != nil {
		return nil, nil, way, err
	}
	rehearsal := node.Options{Args: o.ROSArgs}
	if o.Record != "" {
		rehearsal.Record = io.Discard
	}
	rehearse := func(t node.Transport) error {
		_, err := node.New(shield, t, rehearsal)
		return err
	}
	if err := rehearse(node.NewBus().Connect()); err != nil {
		return nil, nil, way, command.BadInput.Mark(err)
	}
	way, err = join.Choose(o.Transport, rehearse)
	return shield, args, way, err
}

func newLogger(out io.Writer, args *rosargs.Args) *zap.Logger {
	level, err := zapcore.ParseLevel(args.LogLevel)
	if err != nil || !args.Console {
		return zap.NewNop()
	}
	config := zap.NewDevelopmentEncoderConfig()
	config.EncodeTime, config.ConsoleSeparator = zapcore.TimeEncoderOfLayout("15:04:05.000"), " "
	return zap.New(zapcore.NewCore(zapcore.NewConsoleEncoder(config), zapcore.AddSync(out), level), zap.ErrorOutput(zapcore.AddSync(io.Discard)))
}
