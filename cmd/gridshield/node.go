package main

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/spf13/cobra"
	"go.uber.org/zap"
	"go.uber.org/zap/zapcore"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/file/spool"
	"github.com/gridshield/gridshield/internal/ros/dds"
	"github.com/gridshield/gridshield/internal/ros/rosargs"
	"github.com/gridshield/gridshield/node"
)

func init() { register(newNodeCommand) }

const (
	logSpool     = 1 << 20
	recordSpool  = 32 << 20 // some minutes of scans
	spoolTimeout = 2 * time.Second
)

func newNodeCommand() *cobra.Command {
	var record string
	cmd := &cobra.Command{
		Use:   "node FILE [--ros-args ...]",
		Short: "Run a shield as a ROS 2 node",
		Long: `Run a shield as a ROS 2 node, over Cyclone DDS.

With a vehicle shield the node reads cmd_vel, odom and /tf, and writes the nearest safe command to
cmd_vel_shielded. With a grid shield it drives to goal_pose by allowed moves. On any fault it brakes,
and says why on ~/status. It sends a stop when it ends, but the base needs a command timeout of its own.`,
		Example: `  gridshield node robot.shield
  gridshield node robot.shield --ros-args -r __ns:=/robot1 -p use_sim_time:=true
  gridshield node robot.shield --record run.jsonl --ros-args --params-file shield.yaml`,
		Args: cobra.ExactArgs(1),
	}
	cmd.Flags().StringVar(&record, "record", "", "write each decision with its inputs to this new `FILE`, for filter to replay")
	cmd.RunE = withROSArgs(cmd, func(cmd *cobra.Command, args, ros []string) error {
		return runNode(cmd, args[0], record, ros)
	})
	return cmd
}

func runNode(cmd *cobra.Command, file, record string, ros []string) (err error) {
	args, err := rosargs.Parse(ros, "gridshield")
	if err != nil {
		return err
	}
	shield, err := controller.Load(file)
	if err != nil {
		return err
	}
	opts := node.Options{Args: ros}
	if record != "" {
		opts.Record = io.Discard
	}
	if err := rehearseNode(shield, opts); err != nil {
		return err
	}
	// A closed terminal or log pipe must not end the node without its stop.
	signal.Ignore(syscall.SIGPIPE)
	ctx, stop := signal.NotifyContext(cmd.Context(), endingSignals()...)
	defer stop()

	if record != "" {
		out, finish, openErr := openRecord(record)
		if openErr != nil {
			return openErr
		}
		defer func() { err = errors.Join(err, finish()) }()
		opts.Record = out
	}
	logs := spool.New(cmd.ErrOrStderr(), logSpool)
	defer logs.Close(spoolTimeout)
	opts.Logger = newNodeLogger(logs, args)
	if size, _ := dds.GidSize(args); size == 0 {
		opts.Logger.Info("the node works, but has no name in the graph: source ROS 2, or set gid_size")
	}

	graph, err := node.OpenDDS(ros)
	if err != nil {
		return err
	}
	n, err := node.New(shield, graph, opts)
	if err == nil {
		err = n.Run(ctx)
	}
	return errors.Join(err, graph.Close())
}

func endingSignals() []os.Signal {
	if signal.Ignored(syscall.SIGHUP) { // under nohup
		return []os.Signal{syscall.SIGQUIT}
	}
	return []os.Signal{syscall.SIGQUIT, syscall.SIGHUP}
}

// rehearseNode finds what is wrong with the options before the network is touched.
func rehearseNode(shield *controller.Shield, opts node.Options) error {
	if _, err := node.New(shield, node.NewBus().Connect(), opts); err != nil {
		return withExit(exitUsage, err)
	}
	return nil
}

// openRecord keeps an earlier record, which may be of the very fault that restarted the node.
func openRecord(path string) (out io.Writer, finish func() error, err error) {
	flags := os.O_WRONLY | os.O_CREATE
	if info, err := os.Stat(path); err == nil && info.Mode().IsRegular() && info.Size() > 0 {
		flags |= os.O_EXCL
	}
	f, err := os.OpenFile(path, flags, 0o644)
	if errors.Is(err, fs.ErrExist) {
		return nil, nil, usageErrorf("%s exists, and a record never replaces a file; choose another name", path)
	}
	if err != nil {
		return nil, nil, usageErrorf("cannot record: %w", err)
	}
	queue := spool.New(f, recordSpool)
	return queue, func() error {
		if err := errors.Join(queue.Close(spoolTimeout), f.Close()); err != nil {
			return fmt.Errorf("the record %s is incomplete: %w", path, err)
		}
		return nil
	}, nil
}

func newNodeLogger(out io.Writer, args *rosargs.Args) *zap.Logger {
	level, err := zapcore.ParseLevel(args.LogLevel)
	if err != nil || !args.Console {
		return zap.NewNop()
	}
	config := zap.NewDevelopmentEncoderConfig()
	config.EncodeTime, config.ConsoleSeparator = zapcore.TimeEncoderOfLayout("15:04:05.000"), " "
	return zap.New(zapcore.NewCore(zapcore.NewConsoleEncoder(config), zapcore.AddSync(out), level), zap.ErrorOutput(zapcore.AddSync(io.Discard)))
}
