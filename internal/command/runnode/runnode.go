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
	"github.com/gridshield/gridshield/internal/ros/rosargs"
	"github.com/gridshield/gridshield/node"
)

const (
	logSpool     = 1 << 20
	spoolTimeout = 2 * time.Second
)

// Options are a command line of the node or the doctor.
type Options struct {
	Shield  string   // the file
	ROSArgs []string // from "--ros-args" on
	Verify  Verify
	Record  string    // a new file for the node's decisions, or ""
	Log     io.Writer // may block or fail without harm
}

// Run runs the node on DDS until ctx ends or a signal comes. From the moment
// that it joins the graph, it keeps the process's signals for good.
func Run(ctx context.Context, o Options) (err error) {
	shield, args, err := o.load()
	if err != nil {
		return err
	}
	logs := spool.New(o.Log, logSpool)
	defer logs.Close(spoolTimeout)
	ignoreInterruptions()
	opts := node.Options{Args: o.ROSArgs, Logger: newLogger(logs, args)}
	for _, barrier := range dds.Barriers() {
		opts.Logger.Warn(barrier)
	}
	if size, _ := dds.GidSize(args); size == 0 {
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
	graph, err := dds.Open(args)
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
func (o Options) load() (*controller.Shield, *rosargs.Args, error) {
	args, err := rosargs.Parse(o.ROSArgs, "gridshield")
	if err != nil {
		return nil, nil, err
	}
	shield, err := controller.Load(o.Shield)
	if err != nil {
		return nil, nil, err
	}
	rehearsal := node.Options{Args: o.ROSArgs}
	if o.Record != "" {
		rehearsal.Record = io.Discard
	}
	if _, err := node.New(shield, node.NewBus().Connect(), rehearsal); err != nil {
		return nil, nil, command.BadInput.Mark(err)
	}
	return shield, args, nil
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
