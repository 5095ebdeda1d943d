//go:build !linux

package testenv

import "testing"

// Isolate runs the tests as they are: only Linux has network namespaces.
func Isolate(m *testing.M) int { return m.Run() }
