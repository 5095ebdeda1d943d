package main

import (
	"path/filepath"
	"reflect"
	"testing"

	"github.com/gridshield/gridshield/internal/file/gridmap"
	"github.com/gridshield/gridshield/internal/testing/testenv"
)

func TestBundledMapsAreWhatThisDraws(t *testing.T) {
	load := func(dir string) [2]*gridmap.Map {
		m, mask, warnings, err := gridmap.Ref{File: "warehouse.yaml", Keepout: "warehouse_keepout.yaml"}.Load(gridmap.Disk, dir)
		if err != nil || len(warnings) > 0 {
			t.Fatal(err, warnings)
		}
		return [2]*gridmap.Map{m, mask}
	}
	fresh := t.TempDir()
	if err := drawAll(fresh); err != nil {
		t.Fatal(err)
	}
	if !reflect.DeepEqual(load(fresh), load(filepath.Join(testenv.Root(t), "games", "maps"))) {
		t.Error("games/maps is out of date; run go generate ./internal/file/gridmap/drawmaps")
	}
}
