package runnode

import (
	"context"
	"os"
	"os/signal"
	"syscall"
)

// endings are the signals that end a Go program when another process sends
// them. A fault of the program's own still ends it at once.
var endings = []os.Signal{
	syscall.SIGINT, syscall.SIGTERM, syscall.SIGHUP, syscall.SIGQUIT, syscall.SIGABRT,
	syscall.SIGILL, syscall.SIGTRAP, syscall.SIGBUS, syscall.SIGFPE, syscall.SIGSEGV, syscall.SIGSYS,
	syscall.Signal(16), // SIGSTKFLT, which only Linux names
}

// ignoreInterruptions keeps a closed log pipe from ending the node, and Ctrl-Z
// or a terminal's job control from freezing it with a command in force.
func ignoreInterruptions() {
	signal.Ignore(syscall.SIGPIPE, syscall.SIGTSTP, syscall.SIGTTIN, syscall.SIGTTOU)
}

// holdSignals returns a context that ends at the first of the endings. The
// signals are never given back, so no later one can end the process before its
// stop has arrived and its record is whole: `ros2 launch` sends two within
// milliseconds. Every wait on the way out is bounded.
func holdSignals(ctx context.Context) context.Context {
	received := make(chan os.Signal, 1)
	for _, s := range endings {
		if s != syscall.SIGHUP || !signal.Ignored(s) { // ignored under nohup
			signal.Notify(received, s)
		}
	}
	ctx, cancel := context.WithCancel(ctx)
	go func() {
		<-received
		cancel()
	}()
	return ctx
}
