package controller

import "github.com/gridshield/gridshield/internal/file/shieldfile"

// Shield is a game with its winning set. It is immutable, so any number of
// controllers and filters may share one.
type Shield shieldfile.Shield

// Load reads a shield file, and refuses one that is cut off or altered. It does
// not repeat the proof: run "gridshield verify" on a file that you did not make.
func Load(path string) (*Shield, error) {
	s, err := shieldfile.Read(path)
	return (*Shield)(s), err
}

// Name returns the name of the shield's game.
func (s *Shield) Name() string { return s.file().Game().Name() }

func (s *Shield) file() *shieldfile.Shield { return (*shieldfile.Shield)(s) }
