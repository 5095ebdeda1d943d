// Package trials holds a shield to its promise, and to being of use, in the
// worlds of package sim. It has only tests, and they reach the shield only
// through package controller.
//
// Each trial is a series of seeded episodes. An ordinary run takes a few
// seconds, and -full runs the campaigns at the size that the manual reports:
//
//	go test ./internal/sim/trials -run Ambush -full -timeout 0 -v
//
// A failure names its episode. With -episode N a trial runs only that one, and logs each step.
package trials
