// Package spool writes in the background, so that a slow disk or a full pipe
// cannot hold up a control loop.
package spool

import (
	"errors"
	"io"
	"sync"
	"time"
)

// ErrFull is returned for a write that would pass the limit. Nothing of it is written.
var ErrFull = errors.New("the output does not keep up")

// Writer queues writes and passes them on in order. It is safe for concurrent use.
type Writer struct {
	limit int
	wake  chan struct{}
	done  chan struct{}

	mu     sync.Mutex
	queued []byte
	err    error // of the destination; final
	closed bool
}

// New starts a Writer that queues at most limit bytes.
func New(to io.Writer, limit int) *Writer {
	w := &Writer{limit: limit, wake: make(chan struct{}, 1), done: make(chan struct{})}
	go w.run(to)
	return w
}

// Write never waits. It returns any earlier error of the destination.
func (w *Writer) Write(p []byte) (int, error) {
	w.mu.Lock()
	defer w.mu.Unlock()
	switch {
	case w.err != nil:
		return 0, w.err
	case w.closed:
		return 0, io.ErrClosedPipe
	case len(w.queued)+len(p) > w.limit:
		return 0, ErrFull
	}
	w.queued = append(w.queued, p...)
	select {
	case w.wake <- struct{}{}:
	default:
	}
	return len(p), nil
}

func (w *Writer) run(to io.Writer) {
	defer close(w.done)
	var batch []byte
	for range w.wake {
		w.mu.Lock()
		batch, w.queued = w.queued, batch[:0]
		w.mu.Unlock()
		if len(batch) == 0 {
			continue
		}
		if _, err := to.Write(batch); err != nil {
			w.mu.Lock()
			w.err = err
			w.mu.Unlock()
			return
		}
	}
}

// Close waits at most patience for what is queued to be written.
func (w *Writer) Close(patience time.Duration) error {
	w.mu.Lock()
	if !w.closed {
		w.closed = true
		close(w.wake)
	}
	w.mu.Unlock()
	select {
	case <-w.done:
		return w.err
	case <-time.After(patience):
		return ErrFull
	}
}
