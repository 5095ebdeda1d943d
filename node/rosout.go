package node

import (
	"strings"

	"go.uber.org/zap"
	"go.uber.org/zap/zapcore"

	"github.com/gridshield/gridshield/internal/ros/transport"
	"github.com/gridshield/gridshield/msgs"
)

// rosoutDepth is the history that late tools such as rqt_console get.
const rosoutDepth = 100

// openRosout makes the node's logger write to /rosout as well.
func (c *connection) openRosout() error {
	if !c.args.Rosout {
		return nil
	}
	out, err := c.advertiseName("/rosout", &msgs.Log{}, transport.QoS{TransientLocal: true, Depth: rosoutDepth})
	if err != nil {
		return err
	}
	level, err := zapcore.ParseLevel(c.args.LogLevel)
	if err != nil {
		return err
	}
	core := &rosoutCore{level, &c.clock, out, zapcore.NewConsoleEncoder(zapcore.EncoderConfig{
		MessageKey: "message", ConsoleSeparator: " ", EncodeDuration: zapcore.StringDurationEncoder,
	})}
	c.log = zap.New(zapcore.NewTee(c.log.Core(), core)).Named(c.args.LoggerName())
	return nil
}

type rosoutCore struct {
	zapcore.LevelEnabler
	clock   *clock
	out     transport.Publisher
	encoder zapcore.Encoder
}

func (c *rosoutCore) With(fields []zapcore.Field) zapcore.Core {
	clone := *c
	clone.encoder = c.encoder.Clone()
	for _, f := range fields {
		f.AddTo(clone.encoder)
	}
	return &clone
}

func (c *rosoutCore) Check(e zapcore.Entry, checked *zapcore.CheckedEntry) *zapcore.CheckedEntry {
	if c.Enabled(e.Level) {
		return checked.AddCore(e, c)
	}
	return checked
}

func (c *rosoutCore) Write(e zapcore.Entry, fields []zapcore.Field) error {
	text, err := c.encoder.EncodeEntry(e, fields)
	if err != nil {
		return err
	}
	defer text.Free()
	stamp := c.clock.now
	if stamp.IsZero() {
		stamp = e.Time
	}
	const info, levelStep, fatal = 20, 10, 50
	_ = c.out.Publish(&msgs.Log{ // the caller's own logger has the line too
		Stamp: msgs.NewTime(stamp), Level: uint8(min(info+levelStep*int(e.Level), fatal)),
		Name: e.LoggerName, Msg: strings.TrimSpace(text.String()),
	})
	return nil
}

func (c *rosoutCore) Sync() error { return nil }
