package game

// HasGoals reports whether the game asks for more than a set to stay in, so that its
// shield has a certificate.
func (g *Game) HasGoals() bool { return g.Rules() != nil && g.Rules().Goals() != nil }
