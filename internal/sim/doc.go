// Package sim moves robots, people and boxes in continuous space, and judges
// every contact, between samples too.
//
// It is the outside judge of the vehicle shield. So it takes only the stated
// bounds from package vehicle, only pixels from package gridmap, and only the
// types of the filter's API from package controller. Its motion and geometry
// are its own: a mistake in the derivation cannot hide by being made twice.
//
// A run depends on its seed alone.
package sim
