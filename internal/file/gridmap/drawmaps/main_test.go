package main

import (
	"path/filepath"
	"reflect"
	"testing"

	"github.com/gridshield/gridshield/internal/file/gridmap"
	"github.com/gridshield/gridshield/internal/testing/testenv"
)

func TestBundledMapsAreWhatThisDraws(t *testing.T) {
	fresh := t.TempDir()
	if err := drawAll(fresh); err != nil {
		t.Fatal(err)
	}
	for name := range drawings {
		load := func(dir string) *gridmap.Map {
			m, _, warnings, err := gridmap.Ref{File: name + ".yaml"}.Load(gridmap.Disk, dir)
			if err != nil || len(warnings) > 0 {
				t.Fatal(err, warnings)
			}
			return m
		}
		if !reflect.DeepEqual(load(fresh), load(filepath.Join(testenv.Root(t), "games", "maps"))) {
			t.Errorf("the map %s is out of date; run go generate ./internal/file/gridmap/drawmaps", name)
		}
	}
}
