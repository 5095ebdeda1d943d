package lstar

import (
	"os"
	"strings"
	"testing"

	"github.com/gridshield/gridshield/internal/game/autfile"
	"github.com/gridshield/gridshield/internal/testing/testenv"
)

// rows are the lengths of a Chomp bar's three rows, the longest first.
type rows [3]int

// losingBars solves Chomp from its rules, and returns the bars up to a width on
// which the player to move loses. It visits a bar after all that a bite leaves of it.
func losingBars(width int) map[rows]bool {
	losing := map[rows]bool{}
	// Whether a losing bar is known that a bite in some row would leave.
	var (
		byLowerRows = make([]bool, (width+1)*(width+1)) // the top row alone is cut
		evenTopRows = make([]int, width+1)              // the top two are cut to this width
	)
	for a := 1; a <= width; a++ {
		byThirdRow := make([]bool, a+1) // the second row alone is cut
		evenLowerRows := a + 1          // the lower two are cut to this width
		for b := 0; b <= a; b++ {
			for c := 0; c <= b; c++ {
				if byLowerRows[b*(width+1)+c] || evenTopRows[c] > 0 && evenTopRows[c] < b || byThirdRow[c] || evenLowerRows <= c {
					continue
				}
				losing[rows{a, b, c}] = true
				byLowerRows[b*(width+1)+c], byThirdRow[c] = true, true
				if b == c {
					evenLowerRows = c
				}
				if a == b {
					evenTopRows[c] = a
				}
				break // with a longer third row, a bite there leaves this bar
			}
		}
	}
	return losing
}

// L*-PSynth's chomp3xn.txt asks for a set that wins every 3 by n bar, written as
// column heights. The winning bite leaves a run of 2's or of 1's. If that run
// were as long as the DFA has states, it could be pumped into a second bar in the
// set that is one bite from the first, and only one of two such bars can be won.
func TestThreeRowChompHasNoSmallWinningDFA(t *testing.T) {
	const width, checkedWidth = 1000, 16
	data, err := os.ReadFile(testenv.Shared(t, "lstar-psynth/chomp3xn.txt"))
	if err != nil {
		t.Fatal(err)
	}
	a, _, err := autfile.Parse("chomp3xn.txt", data)
	if err != nil {
		t.Fatal(err)
	}
	losing, o := losingBars(width), newOracle(a)
	for top := 1; top <= checkedWidth; top++ {
		for second := 0; second <= top; second++ {
			for third := 0; third <= second; third++ {
				bar := "E" + strings.Repeat(" 3", third) + strings.Repeat(" 2", second-third) + strings.Repeat(" 1", top-second) + " 0"
				if must(o.wins(t.Context(), must(a.ParseWord(bar)))) != losing[rows{top, second, third}] {
					t.Fatalf("the file and the rules of Chomp differ on %s", bar)
				}
			}
		}
	}
	for n := 100; n <= width; n += 100 {
		run := 1
		for !losing[rows{n, n, n - run}] && !losing[rows{n, n - run, n - run}] {
			run++
		}
		if t.Logf("at width %d the shortest run after a winning bite is %d", n, run); run < n/4 {
			t.Errorf("at width %d a bite of %d columns wins", n, run)
		}
	}
}
