// Package gazebo runs the simulator's robot in Gazebo, in lockstep.
//
// Gazebo moves the bodies, renders the lidar and feels the contacts. Its world stands still
// until it is stepped, and each step is waited for, so a busy machine slows a run and
// does not change it. Gazebo stays on loopback, in a partition of its own, and fetches nothing.
package gazebo

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"sync"
	"time"

	"github.com/gridshield/gridshield/internal/gazebo/transport"
	"github.com/gridshield/gridshield/internal/gazebo/wire"
)

const (
	// patience is the real time that Gazebo gets for anything. Starting on a busy machine takes longest.
	patience = 2 * time.Minute
	// retry is the real time after which something that may be lost is tried again.
	retry = 200 * time.Millisecond
)

// errNotYet is what await returns when its time is up.
var errNotYet = errors.New("no answer from Gazebo")

// server is a Gazebo that has loaded a world, paused.
type server struct {
	ctx       context.Context
	fail      context.CancelCauseFunc
	folder    string
	partition string
	control   string // the service that steps the world
	node      *transport.Node
	processes []*process // the server's, then any window's

	mutex   sync.Mutex // guards all that listeners write
	arrived chan struct{}
	clock   time.Duration // simulated time, as last told
	paused  bool          // it has been told twice, so each of the world's systems has finished that step
}

// open makes a folder and a partition for a server. The caller closes it.
func (i *Installation) open(ctx context.Context, world string) (*server, error) {
	folder, err := os.MkdirTemp("", "gridshield-gazebo-")
	if err != nil {
		return nil, err
	}
	s := &server{folder: folder, partition: "gridshield-" + rand.Text()[:8], control: "/world/" + world + "/control", arrived: make(chan struct{}, 1)}
	s.ctx, s.fail = context.WithCancelCause(ctx)
	s.node = i.library.Join(s.partition)
	if err := listen(s, "/world/"+world+"/clock", wire.ReadClock, func(now time.Duration) { s.clock, s.paused = now, now == s.clock }); err != nil {
		s.close()
		return nil, err
	}
	return s, nil
}

func (s *server) file(name string) string { return filepath.Join(s.folder, name) }

// launch starts one of Gazebo's programs, whose end fails the server.
func (s *server) launch(i *Installation, ending string, args ...string) error {
	p, err := i.start(s.folder, s.partition, args...)
	if err != nil {
		return err
	}
	s.processes = append(s.processes, p)
	go func() {
		<-p.ended
		s.fail(errors.New(ending + ":" + p.lastWords()))
	}()
	return nil
}

func (s *server) close() {
	s.fail(context.Canceled)
	for _, p := range s.processes {
		p.stop()
	}
	os.RemoveAll(s.folder)
	go s.node.Close() // it waits for any request, which now can only time out
}

// listen hands each message of a topic to keep, under the mutex.
func listen[M any](s *server, topic string, read func([]byte) (M, error), keep func(M)) error {
	return s.node.Subscribe(topic, func(data []byte) {
		message, err := read(data)
		if err != nil {
			s.fail(fmt.Errorf("%s: %w", topic, err))
			return
		}
		s.mutex.Lock()
		keep(message)
		s.mutex.Unlock()
		select {
		case s.arrived <- struct{}{}:
		default:
		}
	})
}

// notice sets a flag, under the mutex, at each message of a topic.
func (s *server) notice(topic string, flag *bool) error {
	return listen(s, topic, func([]byte) (bool, error) { return true, nil }, func(bool) { *flag = true })
}

// await returns once done, which is called under the mutex, holds.
func (s *server) await(what string, limit time.Duration, done func() bool) error {
	timer := time.NewTimer(limit)
	defer timer.Stop()
	for {
		s.mutex.Lock()
		finished := done()
		s.mutex.Unlock()
		if finished {
			return nil
		}
		select {
		case <-s.arrived:
		case <-s.ctx.Done():
			return context.Cause(s.ctx)
		case <-timer.C:
			return fmt.Errorf("%w, while waiting for %s", errNotYet, what)
		}
	}
}

// insist repeats an attempt, which waits a moment for its result, while only time is lacking.
func insist(attempt func() error) error {
	for start := time.Now(); ; {
		if err := attempt(); !errors.Is(err, errNotYet) && !errors.Is(err, transport.ErrNoAnswer) || time.Since(start) > patience {
			return err
		}
	}
}

// step sets the world going for some steps. It does not wait for them.
func (s *server) step(steps int, limit time.Duration) error {
	answer := make(chan error, 1)
	go func() { answer <- s.node.Request(s.control, wire.WorldControlType, wire.Step(steps), limit) }()
	select {
	case err := <-answer:
		return err
	case <-s.ctx.Done():
		return context.Cause(s.ctx)
	}
}
