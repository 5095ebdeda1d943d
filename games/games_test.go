package games_test

import (
	"fmt"
	"log"
	"strings"
	"testing"

	"github.com/gridshield/gridshield/games"
)

func TestEveryBundledGameLoadsAsItsFileDoes(t *testing.T) {
	for _, name := range games.Names() {
		bundled, err := games.Bundled(name)
		if err != nil {
			t.Fatal(err)
		}
		loaded, err := games.Load(name)
		if err != nil {
			t.Fatal(err)
		}
		if bundled.Name() != loaded.Name() || !strings.HasPrefix(name, bundled.Name()+".") {
			t.Errorf("%s is named %s when bundled and %s when loaded", name, bundled.Name(), loaded.Name())
		}
		if warnings := bundled.Warnings(); len(warnings) > 0 {
			t.Errorf("%s warns: %q", name, warnings)
		}
	}
}

func TestUnknownNames(t *testing.T) {
	for name, want := range map[string]string{
		"diagnal":        `did you mean "diagonal"?`,
		"box.aut2":       `did you mean "box.aut"?`,
		"":               "expected one of",
		"maps":           "no bundled game",
		"maps/warehouse": "no bundled game",
		"line-0":         "from 1 to",
	} {
		if _, err := games.Bundled(name); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %s", name, err, want)
		}
	}
}

func ExampleBundled() {
	for _, name := range []string{"warehouse-chase", "box.aut", "line-500"} {
		g, err := games.Bundled(name)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println(g.Name())
	}
	// Output:
	// warehouse-chase
	// box
	// line-500
}
