package main

import (
	"errors"
	"strconv"
	"strings"
)

// byteSize is a flag's value, such as 512MiB or 1.5GB.
type byteSize int64

var byteUnits = map[string]float64{
	"": 1, "b": 1,
	"kb": 1e3, "mb": 1e6, "gb": 1e9, "tb": 1e12,
	"k": 1 << 10, "m": 1 << 20, "g": 1 << 30, "t": 1 << 40,
	"kib": 1 << 10, "mib": 1 << 20, "gib": 1 << 30, "tib": 1 << 40,
}

func (s *byteSize) Set(text string) error {
	const least, most = 16e6, 1 << 60 // the program itself takes some megabytes
	text = strings.ToLower(text)
	digits := strings.TrimRight(text, "kmgtib")
	n, err := strconv.ParseFloat(strings.TrimSpace(digits), 64)
	n *= byteUnits[text[len(digits):]]
	if err == nil && n >= least && n <= most {
		*s = byteSize(n)
		return nil
	}
	return errors.New("want a size of at least 16MB, such as 512MiB or 2GB")
}

func (s *byteSize) String() string { return strconv.FormatInt(int64(*s), 10) }

func (*byteSize) Type() string { return "SIZE" }
