package dds

import (
	"time"

	"github.com/gridshield/gridshield/internal/ros/transport"
)

// Oversleep waits as Wait does when the system clock is set back by an hour.
func Oversleep(t transport.Transport) { t.(*participant).block(time.Hour, time.Millisecond) }
