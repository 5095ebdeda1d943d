//go:build !linux

package transport

// Only Linux has the library that this package can use.

func holdSignals() {}

func withoutSignals(work func()) { work() }
