package bag_test

import (
	"testing"

	"github.com/gridshield/gridshield/internal/ros/bag"
)

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func must[T any](value T, err error) func(testing.TB) T {
	return func(t testing.TB) T {
		t.Helper()
		check(t, err)
		return value
	}
}

func open(t testing.TB, path string) *bag.Bag {
	t.Helper()
	b := must(bag.Open(path))(t)
	t.Cleanup(func() { check(t, b.Close()) })
	return b
}
