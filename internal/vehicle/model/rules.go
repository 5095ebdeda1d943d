package model

import (
	"math"

	"github.com/gridshield/gridshield/automata"
	"github.com/gridshield/gridshield/internal/file/gridmap"
	"github.com/gridshield/gridshield/internal/traffic"
)

// RegionMasks are the pictures of the regions that are given as masks.
type RegionMasks struct{ ByName map[string]*gridmap.Map }

// deriveRules lays out the game of the rules block, once the vehicle's own is.
func (m *Model) deriveRules(maps Maps) (err error) {
	site := traffic.Site{Floor: m.Grid, Speed: maps.Speed}
	if maps.Regions != nil {
		site.Masks = maps.Regions.ByName
	}
	m.Traffic, err = traffic.Derive(m.Spec, site, m.kernelMargins())
	return err
}

// kernelMargins bounds what Margin gives, in any mode.
func (m *Model) kernelMargins() (most traffic.Margins) {
	// The widest gaps, in radians, between the courses of the game that lie near straight ahead.
	const roundCourses, polygonCourses = 0.04, 0.08
	const sensedCell = 0.05 // m
	for _, mode := range m.Spec.Modes {
		b := mode.Bounds
		misplaced, courses := b.PositionError, roundCourses
		if b.Footprint != nil {
			misplaced, courses = misplaced+b.HeadingError*b.OuterRadius(), polygonCourses
		}
		metres := math.Hypot(misplaced, m.mapCell()/2) + math.Sqrt2*m.layout.Cell
		if h := m.Spec.Hazards; h != nil {
			metres += h.PositionError + sensedCell
		}
		most = traffic.Margins{Metres: max(most.Metres, metres), Widening: max(most.Widening, b.HeadingError+courses)}
	}
	return most
}

// RuleSet returns the part of a winning set that is for the rules. The model must have some.
func (m *Model) RuleSet(dfa *automata.DFA) (set *traffic.Set, err error) {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	if m.ruleSet == nil || m.ruleSet.DFA != dfa {
		m.ruleSet, err = traffic.NewSet(m.Traffic, dfa)
	}
	return m.ruleSet, err
}

// Alphabet names the symbols of the model's DFAs.
func (m *Model) Alphabet() []string {
	digits := []string{"0", "1", "2", "3"}
	if m.Traffic != nil {
		return append(digits, "rules")
	}
	return digits
}

// Encoding sums up what the DFA's words stand for.
func (m *Model) Encoding() string {
	if m.Traffic != nil {
		return m.answers.Encoding() + m.Traffic.Encoding()
	}
	return m.answers.Encoding()
}
