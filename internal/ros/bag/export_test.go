package bag

// Size returns the bytes of a message as it was stored.
func Size(m Message) int { return len(m.data) }
