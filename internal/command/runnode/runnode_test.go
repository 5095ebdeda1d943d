package runnode

import (
	"context"
	"errors"
	"io"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"testing/synctest"
	"time"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/command"
	"github.com/gridshield/gridshield/internal/file/shieldfile"
	"github.com/gridshield/gridshield/internal/game"
	"github.com/gridshield/gridshield/internal/ros/dds/ddstest"
	"github.com/gridshield/gridshield/internal/ros/transport"
	"github.com/gridshield/gridshield/internal/testing/shieldtest"
	"github.com/gridshield/gridshield/internal/testing/testenv"
	"github.com/gridshield/gridshield/msgs"
	"github.com/gridshield/gridshield/node"
	"github.com/gridshield/gridshield/synth"
)

// shieldVariable makes the test binary run a node on that file.
const shieldVariable = "GRIDSHIELD_TEST_SHIELD"

func TestMain(m *testing.M) {
	if file := os.Getenv(shieldVariable); file != "" {
		// As the command does, give the signals back after the first.
		ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
		context.AfterFunc(ctx, stop)
		if err := Run(ctx, Options{Shield: file, ROSArgs: strings.Fields(os.Getenv(rosArgsVariable)), Verify: VerifyNever, Log: os.Stderr}); err != nil {
			panic(err)
		}
		return
	}
	os.Exit(testenv.Isolate(m))
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func vehicle(t *testing.T, braking string) *game.Game {
	return shieldtest.Game(t, `hazards: {classes: {person: {radius: 0.25, max_speed: 1.5}}, timeout: 0.3}
vehicle: {drive: differential, radius: 0.2, max_speed: 0.5, max_reverse: 0, max_turn_rate: 1.5, acceleration: 1, braking: `+braking+`,
  turn_acceleration: 3, period: 0.05, latency: 0.1, position_error: 0.03, heading_error: 0.03, slip: 0.05}`)
}

func written(t *testing.T, s *shieldfile.Shield) string {
	path := filepath.Join(t.TempDir(), "robot.shield")
	if err := s.Write(path); err != nil {
		t.Fatal(err)
	}
	return path
}

func counter(t *testing.T, limit string) *game.Game {
	return shieldtest.Game(t, "state: {x: 0..7}\nsafe: x < "+limit+"\nrobot: [{}]")
}

func TestTheProofIsRepeatedUnlessDeclined(t *testing.T) {
	sound := shieldtest.Solve(t, counter(t, "6"), synth.Auto)
	forged := shieldfile.New(counter(t, "3"), sound.DFA(), true)
	idle := func() time.Duration { return 0 }
	for _, when := range []Verify{VerifyAuto, VerifyAlways, VerifyNever} {
		o := Options{Shield: "a.shield", Verify: when}
		finding, err := o.prove(t.Context(), (*controller.Shield)(sound), idle)
		if err != nil || (finding.Severity == node.SeverityOK) == (when == VerifyNever) {
			t.Errorf("%s, a sound shield: %+v, %v", when, finding, err)
		}
		_, err = o.prove(t.Context(), (*controller.Shield)(forged), idle)
		if refused := command.FaultOf(err) == command.BadInput; refused == (when == VerifyNever) {
			t.Errorf("%s, a forged shield: %v", when, err)
		}
	}
	ctx, cancel := context.WithCancelCause(t.Context())
	cancel(errTooLong)
	finding, err := Options{Shield: "a.shield"}.prove(ctx, (*controller.Shield)(sound), idle)
	if err != nil || finding.Severity != node.SeverityWarning || !strings.Contains(finding.Detail, "gridshield verify a.shield") {
		t.Errorf("out of time: %+v, %v", finding, err)
	}
}

func TestTheNodeRefusesTheSetOfAnotherRobot(t *testing.T) {
	ddstest.Confine(t)
	forged := shieldfile.New(vehicle(t, "1.2"), shieldtest.Solve(t, vehicle(t, "1.5"), synth.Auto).DFA(), true)
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	err := Run(ctx, Options{Shield: written(t, forged), Verify: VerifyAlways, Log: io.Discard})
	if command.FaultOf(err) != command.BadInput || !strings.Contains(err.Error(), "does not pass its proof") {
		t.Error(err)
	}
}

func TestTheProofGetsASecondOfBothTimes(t *testing.T) {
	for cores, want := range map[float64]time.Duration{4: time.Second, 1: time.Second, 0.25: 4 * time.Second} {
		synctest.Test(t, func(t *testing.T) {
			ctx, cancel := context.WithCancelCause(t.Context())
			start := time.Now()
			limit(ctx, cancel, func() time.Duration { return time.Duration(cores * float64(time.Since(start))) })
			if got := time.Since(start); (got-want).Abs() > want/20 || !errors.Is(context.Cause(ctx), errTooLong) {
				t.Errorf("with %g cores: %v after %v", cores, context.Cause(ctx), got)
			}
		})
	}
}

func TestNoSequenceOfSignalsCutsTheStopShort(t *testing.T) {
	ddstest.Confine(t)
	file := written(t, shieldtest.Solve(t, vehicle(t, "1.5"), synth.Auto))
	base := ddstest.Open(t, "base")
	status := &msgs.DiagnosticStatus{}
	statuses := must(base.Subscribe("/gridshield/status", status, transport.QoS{}))
	await := func(reason string) {
		t.Helper()
		for end := time.Now().Add(30 * time.Second); !statuses.Take(status) || status.Value("reason") != reason; base.Wait(time.Second, statuses) {
			if time.Now().After(end) {
				t.Fatalf("no %s; the last status is %+v", reason, status)
			}
		}
	}
	for _, sequence := range [][]os.Signal{
		{syscall.SIGINT}, {syscall.SIGTERM, syscall.SIGINT}, {syscall.SIGTSTP, syscall.SIGHUP}, endings,
	} {
		shield := exec.CommandContext(t.Context(), must(os.Executable()))
		shield.Env = append(os.Environ(), shieldVariable+"="+file)
		if err := shield.Start(); err != nil {
			t.Fatal(err)
		}
		await("no_pose")
		go func() {
			for i := 0; shield.Process.Signal(sequence[i%len(sequence)]) == nil; i++ {
				time.Sleep(100 * time.Microsecond) // the pace of the signals
			}
		}()
		await("shutdown") // which follows the stop
		if err := shield.Wait(); err != nil {
			t.Errorf("after %v: %v", sequence, err)
		}
	}
}
