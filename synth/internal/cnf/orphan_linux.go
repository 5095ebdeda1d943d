package cnf

import "syscall"

// endWithParent has the kernel end the solver if this process is killed.
func endWithParent(attr *syscall.SysProcAttr) { attr.Pdeathsig = syscall.SIGKILL }
