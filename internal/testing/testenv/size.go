package testenv

import (
	"flag"
	"testing"
)

// Sizer picks the size of a campaign. A package with long campaigns declares one
// with NewSizer, which gives its tests the flag -full.
type Sizer struct{ full *bool }

// NewSizer defines the flag -full. Call it once, for a variable of the package.
func NewSizer() Sizer { return Sizer{flag.Bool("full", false, "run the long campaigns at full size")} }

// Full reports whether -full was given.
func (s Sizer) Full() bool { return *s.full }

// Of returns the size for -short, for a plain run or for -full.
func (s Sizer) Of(short, usual, full int) int {
	switch {
	case s.Full():
		return full
	case testing.Short():
		return short
	}
	return usual
}
