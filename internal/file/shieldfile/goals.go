package shieldfile

import (
	"encoding/binary"
	"errors"
	"math"

	"github.com/gridshield/gridshield/internal/game/certificate"
)

// goalsVersion is the format version of a game with goals. Its last section is the
// certificate: a section of numbers for the outline, and then one for each automaton.
const goalsVersion = 4

// WithCertificate returns the shield with the certificate for its game's goals, which is nil without goals.
func (s *Shield) WithCertificate(c *certificate.Certificate) *Shield {
	with := *s
	with.certificate = c
	return &with
}

// Certificate returns nil for a game without goals.
func (s *Shield) Certificate() *certificate.Certificate { return s.certificate }

func encodeCertificate(c *certificate.Certificate) (data []byte, err error) {
	if c == nil {
		return nil, errors.New("the shield of a game with goals needs a certificate")
	}
	add := func(section []byte) { data = append(binary.AppendUvarint(data, uint64(len(section))), section...) }
	var outline []byte
	for _, n := range c.Outline {
		outline = binary.AppendUvarint(outline, uint64(n))
	}
	add(outline)
	add(encodeTable(c.Lasting))
	for _, d := range c.Automata {
		if err := checkTableSize(uint64(d.Symbols()), uint64(d.States())); err != nil {
			return nil, err
		}
		add(encodeTable(d))
	}
	return data, nil
}

func decodeCertificate(data []byte) (_ *certificate.Certificate, err error) {
	c, sections := &certificate.Certificate{}, cursor{data: data}
	for outline := (cursor{data: sections.section()}); len(outline.data) > 0; {
		n := outline.number()
		if outline.short || n > math.MaxInt32 {
			return nil, errors.New("its certificate's outline is not a list of numbers")
		}
		c.Outline = append(c.Outline, int(n))
	}
	if c.Lasting, err = decodeTable(sections.section()); err != nil {
		return nil, err
	}
	for len(sections.data) > 0 {
		d, err := decodeTable(sections.section())
		if err != nil {
			return nil, err
		}
		c.Automata = append(c.Automata, d)
	}
	return c, nil
}
