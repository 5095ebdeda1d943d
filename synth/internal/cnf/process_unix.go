//go:build unix

package cnf

import (
	"os/exec"
	"runtime"
	"syscall"
)

// runWithDescendants runs cmd in a process group of its own, so that cancelling
// a wrapper script also ends the solver that it started.
func runWithDescendants(cmd *exec.Cmd) error {
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	endWithParent(cmd.SysProcAttr)
	cmd.Cancel = func() error { return syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL) }
	runtime.LockOSThread() // to endWithParent, the parent is this thread
	defer runtime.UnlockOSThread()
	return cmd.Run()
}
