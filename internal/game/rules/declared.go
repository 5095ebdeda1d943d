package rules

// DeclaredVars returns the variables that the file names. They are the first of Vars,
// and any other is 0 whenever the robot is to move.
func (g *Game) DeclaredVars() []Var { return g.ownVars() }
