//go:build !unix

package cnf

import "os/exec"

// runWithDescendants ends only the solver itself on cancel: there are no process groups here.
func runWithDescendants(cmd *exec.Cmd) error { return cmd.Run() }
