//go:build unix && !linux

package cnf

import "syscall"

// endWithParent does nothing: only Linux ends a child when its parent is killed.
func endWithParent(*syscall.SysProcAttr) {}
