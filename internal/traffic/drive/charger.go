package drive

// charger keeps a robot at home once its battery has sent it there. Let go
// at once, it would set out on the same errand with less, and come straight back.
type charger struct {
	holds   bool
	charge  float64 // as last known
	setOut  float64 // the charge when the robot last left home
	arrived float64 // and when it came back
	peak    float64 // the most since then
	rose    float64 // s, when that was
}

// hold begins at a time in seconds.
func (c *charger) hold(time float64) {
	c.holds, c.arrived, c.peak, c.rose = true, c.charge, c.charge, time
}

// note takes in the charge. The robot may go when it is full, when it has clearly more than it
// last set out with, or when it has gained something and the battery has ceased to charge.
func (c *charger) note(time, charge float64, atHome bool) {
	const full, more, something, step = 0.97, 0.1, 0.02, 0.005
	const settled = 120.0 // s
	if c.charge = charge; !c.holds {
		if atHome {
			c.setOut = charge
		}
		return
	}
	if charge > c.peak+step {
		c.peak, c.rose = charge, time
	}
	c.holds = charge < min(full, max(c.setOut, c.arrived)+more) && (charge < c.arrived+something || time-c.rose < settled)
}
