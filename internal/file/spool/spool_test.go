package spool

import (
	"errors"
	"io"
	"strings"
	"testing"
	"time"
)

func TestABlockedDestinationDoesNotBlockWrites(t *testing.T) {
	r, to := io.Pipe()
	w := New(to, 100)
	var accepted strings.Builder
	var err error
	for c := byte('a'); err == nil; c++ {
		line := strings.Repeat(string(c), 30)
		if _, err = io.WriteString(w, line); err == nil {
			accepted.WriteString(line)
		}
	}
	if !errors.Is(err, ErrFull) || !errors.Is(w.Close(0), ErrFull) {
		t.Fatal(err)
	}
	got := make([]byte, accepted.Len())
	if _, err := io.ReadFull(r, got); err != nil || string(got) != accepted.String() {
		t.Errorf("got %q, %v", got, err)
	}
	r.Close()
}

func TestTheDestinationsErrorIsReported(t *testing.T) {
	r, to := io.Pipe()
	full := errors.New("disk full")
	r.CloseWithError(full)
	w := New(to, 100)
	if _, err := w.Write([]byte("x")); err != nil {
		t.Fatal(err)
	}
	if err := w.Close(time.Minute); !errors.Is(err, full) {
		t.Error(err)
	}
}
