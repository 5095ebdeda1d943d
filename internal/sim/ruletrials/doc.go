// Package ruletrials holds the closed-loop trials of the rules block. It has only tests.
//
// Each trial describes a site twice: as the text of a vehicle file for the shield,
// and as sim.Rules for the simulator. So the two do not even share a parser.
// With -full, the generated sites run for ten million steps.
package ruletrials
