// Package certificate is what a shield file holds, besides the winning set, for
// a game with goals. It only gives the automata their meaning: nothing here
// finds a certificate or checks one.
package certificate

import "github.com/gridshield/gridshield/automata"

// Certificate shows that the goals can be met from each state of a winning set.
// It is immutable.
type Certificate struct {
	// Lasting is the set to stay in once the game's reach has come true. In a game
	// without reach it is the winning set.
	Lasting *automata.DFA
	// Without an Outline, Automata has the ranks for each goal of a finite game. Such
	// an automaton reads a state's word and then its rank: see Rank.
	Automata []*automata.DFA
	// Outline arranges Automata as a proof about unbounded integers.
	Outline []int
}

// NoRank is the rank of a state that has none.
const NoRank = -1

// RankBase is the base in which ranks are written, most significant digit first.
// The digits are the first symbols of the game's alphabet, and 0 has no digit.
const RankBase = 4

// maxRankDigits keeps a rank within an int32.
const maxRankDigits = 15

// MaxRank is the highest rank.
const MaxRank = 1<<(2*maxRankDigits) - 1

// Rank returns the one number that an automaton of ranks accepts from q on, where q
// is its state after a word of the game. It is NoRank if there are none or several.
//
// With m assumptions a rank is level*(m+1) + name. A name of 0 promises a move to a
// lower rank. Name i also allows an equal rank where the ith assumption is false.
func Rank(ranks *automata.DFA, q automata.State) int32 {
	rank := int32(0)
	for range maxRankDigits + 1 {
		ways, next := 0, automata.Dead
		for digit := range automata.Symbol(RankBase) {
			if to := ranks.Next(q, digit); to != automata.Dead {
				ways, next, rank = ways+1, to, rank*RankBase+int32(digit)
			}
		}
		if ways == 0 && ranks.Accepting(q) {
			return rank
		}
		if ways != 1 || ranks.Accepting(q) {
			break
		}
		q = next
	}
	return NoRank
}

// Loss shows that the environment wins a finite game from each state that has a
// level. Its automata are read like those of ranks.
type Loss struct {
	// With n goals a level is height*(n+1) + name. A name of 0 promises that the level
	// falls. Name j also lets it stay the same while the jth goal is false.
	Levels *automata.DFA
	// Levels from Unreached up keep the robot only from the game's reach. Those below
	// it lose whether that has come true or not.
	Unreached int32
	// Distances has, for each assumption, a number that falls while the level stays
	// the same, except from a state in which the assumption holds.
	Distances []*automata.DFA
}
