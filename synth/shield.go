package synth

import (
	"context"

	"github.com/gridshield/gridshield/internal/file/shieldfile"
)

// Shield returns what WriteShield would write, for this module's commands. The game must be won.
func (r *Result) Shield() *shieldfile.Shield {
	return shieldfile.New(r.game, r.DFA, r.Maximal).WithCertificate(r.certificate)
}

// VerifyShield is Verify for all that a shield file holds, so it also checks the
// certificate of a game with goals. It is for this module's commands.
func VerifyShield(ctx context.Context, s *shieldfile.Shield) error {
	return verifySet(ctx, s.Game(), s.DFA(), s.Certificate())
}
