package transport

import "time"

// LateAlarm is how long a wait may overrun before an Alarm should end it.
const LateAlarm = 5 * time.Millisecond

// Alarm ends a wait in a C library that overruns. Cyclone DDS waits until a
// time of day, so it would sleep on for as long as the system clock is set
// back, while the base keeps its last command. Go's timers are monotonic.
type Alarm struct {
	timer *time.Timer
	rang  chan struct{}
}

// NewAlarm returns an alarm that calls wake, on another goroutine, to end a wait.
func NewAlarm(wake func()) *Alarm {
	a := &Alarm{rang: make(chan struct{}, 1)}
	a.timer = time.AfterFunc(time.Hour, func() {
		wake()
		a.rang <- struct{}{}
	})
	a.timer.Stop()
	return a
}

// Guard calls wait, and reports whether it had to be woken after the limit.
func (a *Alarm) Guard(limit time.Duration, wait func()) (rang bool) {
	a.timer.Reset(limit)
	wait()
	if rang = !a.timer.Stop(); rang {
		<-a.rang
	}
	return rang
}
