package runnode

import (
	"context"
	"errors"
	"fmt"
	"runtime/debug"
	"syscall"
	"time"

	"github.com/gridshield/gridshield/automata"
	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/command"
	"github.com/gridshield/gridshield/internal/file/shieldfile"
	"github.com/gridshield/gridshield/node"
	"github.com/gridshield/gridshield/synth"
)

// Verify says when to repeat a shield file's proof before using it. It is a
// flag's value.
type Verify string

// The choices of Verify.
const (
	VerifyAuto   Verify = "auto" // when it fits in proofBudget
	VerifyAlways Verify = "always"
	VerifyNever  Verify = "never"
)

// Set takes one of the choices.
func (v *Verify) Set(text string) error {
	switch Verify(text) {
	case VerifyAuto, VerifyAlways, VerifyNever:
		*v = Verify(text)
		return nil
	}
	return errors.New("it must be auto, always or never")
}

func (v *Verify) String() string { return string(*v) }

// Type names the value in a command's help.
func (*Verify) Type() string { return "WHEN" }

// proofBudget must have passed both on the clock and on the processor before
// the proof is given up. So a computer that is busy starting a robot checks the
// same files as an idle one.
const proofBudget = time.Second

const proofSubject = "proof"

var errTooLong = errors.New("the proof takes too long")

// prove repeats the proof, and says whether it did. used reads the processor's time.
func (o Options) prove(ctx context.Context, shield *controller.Shield, used func() time.Duration) (node.Finding, error) {
	skipped := func(why string) (node.Finding, error) {
		return node.Finding{Severity: node.SeverityWarning, Subject: proofSubject, Detail: fmt.Sprintf(
			"the shield's proof was not repeated, %s; run `gridshield verify %s` once, or give --verify always", why, o.Shield)}, nil
	}
	if o.Verify == VerifyNever {
		return skipped("as asked")
	}
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	if o.Verify != VerifyAlways {
		go limit(ctx, cancel, used)
	}
	defer debug.FreeOSMemory() // now, and not during the first decisions
	start, file := time.Now(), (*shieldfile.Shield)(shield)
	switch err := synth.VerifyShield(ctx, file); {
	case errors.Is(err, errTooLong):
		return skipped(fmt.Sprintf("since it takes over %v here", proofBudget))
	case errors.Is(err, automata.ErrTooLarge) && o.Verify != VerifyAlways:
		return skipped("since it needs more memory than there is here")
	case err != nil:
		return node.Finding{}, command.BadInput.Errorf("%s does not pass its proof, so the node will not run it: %w", o.Shield, err)
	}
	return node.Finding{Severity: node.SeverityOK, Subject: proofSubject,
		Detail: fmt.Sprintf("the shield's proof was repeated in %.2f s, and holds", time.Since(start).Seconds())}, nil
}

// limit ends ctx when proofBudget is spent.
func limit(ctx context.Context, cancel context.CancelCauseFunc, used func() time.Duration) {
	before := used()
	for left := proofBudget; left > 0; left = proofBudget - (used() - before) {
		select {
		case <-ctx.Done():
			return
		case <-time.After(left):
		}
	}
	cancel(errTooLong)
}

// processorTime is what this process has used so far.
func processorTime() time.Duration {
	var usage syscall.Rusage
	_ = syscall.Getrusage(syscall.RUSAGE_SELF, &usage) // it fails only on a bad argument
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}
