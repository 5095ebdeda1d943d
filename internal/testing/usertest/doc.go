// Package usertest has the tests and benchmarks that use the built command as a
// user does: the manual's commands, and the time and memory of whole runs.
package usertest
