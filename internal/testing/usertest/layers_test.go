package usertest

import (
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/gridshield/gridshield/internal/testing/testenv"
)

// A program that only runs a shield must not link a solver, and one that only solves must not link ROS.
func TestPublicPackagesKeepToTheirLayers(t *testing.T) {
	const module = "github.com/gridshield/gridshield/"
	for pkg, forbidden := range map[string][]string{
		"automata":   {"games", "synth", "controller", "msgs", "node", "internal"},
		"games":      {"synth", "controller", "node"},
		"synth":      {"controller", "node"},
		"controller": {"synth", "node", "msgs", "internal/vehicle/plane/solve"},
		"msgs":       {"automata", "games", "synth", "controller", "node", "internal"},
		"node":       {"synth", "internal/vehicle/plane/solve"},
	} {
		list := exec.Command("go", "list", "-deps", module+pkg)
		list.Dir = testenv.Root(t)
		out, err := list.Output()
		if err != nil {
			t.Fatal(err)
		}
		for dep := range strings.FieldsSeq(string(out)) {
			if slices.ContainsFunc(forbidden, func(f string) bool { return strings.HasPrefix(dep+"/", module+f+"/") }) {
				t.Errorf("%s imports %s", pkg, dep)
			}
		}
	}
}
