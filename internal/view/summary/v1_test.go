package summary

import (
	"encoding/json"
	"os"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/gridshield/gridshield/internal/file/shieldfile"
)

// The files in testdata are what the release of format version 1 printed.
func TestAFileOfVersion1KeepsItsAnswer(t *testing.T) {
	for _, name := range []string{"cart", "puck"} {
		text, err := os.ReadFile("testdata/" + name + ".json")
		if err != nil {
			t.Fatal(err)
		}
		var want Summary
		if err := json.Unmarshal(text, &want); err != nil {
			t.Fatal(err)
		}
		shield, err := shieldfile.Read("../../file/shieldfile/testdata/v1/" + name + ".shield")
		if err != nil {
			t.Fatal(err)
		}
		got, err := Of(t.Context(), shield, want.FileBytes)
		if diff := cmp.Diff(&want, got); err != nil || diff != "" {
			t.Errorf("%s: %v\n%s", name, err, diff)
		}
	}
}
