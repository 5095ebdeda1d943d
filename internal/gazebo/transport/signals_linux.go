package transport

import (
	"runtime"

	"golang.org/x/sys/unix"
)

// interruptions are the signals that come at any time and that a program lives through.
var interruptions = func() (set unix.Sigset_t) {
	for _, signal := range []unix.Signal{unix.SIGURG, unix.SIGCHLD, unix.SIGPROF, unix.SIGWINCH, unix.SIGINT, unix.SIGTERM} {
		set.Val[0] |= 1 << (signal - 1)
	}
	return set
}()

// holdSignals keeps them from this thread. The call fails only for arguments that are wrong.
func holdSignals() (before unix.Sigset_t) {
	_ = unix.PthreadSigmask(unix.SIG_BLOCK, &interruptions, &before)
	return before
}

func withoutSignals(work func()) {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	before := holdSignals()
	work()
	_ = unix.PthreadSigmask(unix.SIG_SETMASK, &before, nil)
}
