// Package shieldfile reads and writes shield files: a game, its maps and a
// winning DFA in one file that needs no other.
//
// The same game and DFA give the same bytes. A file that was cut off or changed
// by accident is refused. Reading does not prove that the DFA wins: anyone can
// write a checksum, so a file from elsewhere needs the teacher's checks.
package shieldfile

import (
	"encoding"
	"errors"
	"fmt"
	"io"

	"github.com/gridshield/gridshield/automata"
	"github.com/gridshield/gridshield/internal/file/gridmap"
	"github.com/gridshield/gridshield/internal/file/textfile"
	"github.com/gridshield/gridshield/internal/game"
	"github.com/gridshield/gridshield/internal/game/certificate"
	"github.com/gridshield/gridshield/internal/vehicle/model"
)

// maxFileBytes holds a table of maxTransitions that are all far, with the
// largest game and maps.
const maxFileBytes = 640 << 20

const flagMaximal = 1

// Shield is a game with a winning set. It is immutable.
type Shield struct {
	game    *game.Game
	dfa     *automata.DFA
	maximal bool

	certificate *certificate.Certificate // of a game with goals
}

// New pairs a game with a DFA over its alphabet. It keeps the minimal form of
// the DFA, so that one set always gives one file.
func New(g *game.Game, dfa *automata.DFA, maximal bool) *Shield {
	return &Shield{game: g, dfa: dfa.Minimize(), maximal: maximal}
}

// Game returns the game that was solved.
func (s *Shield) Game() *game.Game { return s.game }

// DFA returns the winning set.
func (s *Shield) DFA() *automata.DFA { return s.dfa }

// Maximal reports whether the solver knew that no larger set wins.
func (s *Shield) Maximal() bool { return s.maximal }

// Encode returns the bytes of the shield's file.
func (s *Shield) Encode() ([]byte, error) {
	if err := s.check(); err != nil {
		return nil, err
	}
	world, err := encodeMap(s.game.Map())
	if err != nil {
		return nil, err
	}
	keepout, err := encodeMap(s.game.Keepout())
	if err != nil {
		return nil, err
	}
	flags := []byte{0}
	if s.maximal {
		flags[0] |= flagMaximal
	}
	sections := [][]byte{flags, []byte(s.game.FileName()), s.game.Source(), world, keepout, []byte(s.game.Encoding()), encodeTable(s.dfa)}
	if s.Version() > 1 {
		var speed []byte
		if mask := s.game.SpeedMask(); mask != nil {
			if speed, err = mask.MarshalBinary(); err != nil {
				return nil, err
			}
		}
		sections = append(sections, speed)
	}
	if s.Version() == rulesVersion {
		regions, err := encodeRegions(s.game.Maps().Regions)
		if err != nil {
			return nil, err
		}
		sections = append(sections, regions)
	}
	if s.Version() == goalsVersion {
		proof, err := encodeCertificate(s.certificate)
		if err != nil {
			return nil, err
		}
		sections = append(sections, proof)
	}
	return frame(uint32(s.Version()), sections...), nil
}

// Version returns the file's format version: the lowest that can hold the game.
// Only a vehicle's game and one with goals need more than 1.
func (s *Shield) Version() int {
	if s.game.HasGoals() {
		return goalsVersion
	}
	if m, is := s.game.Kind().(game.Vehicle); is {
		return m.Version()
	}
	return 1
}

func (s *Shield) check() error {
	if got, want := s.dfa.Symbols(), len(s.game.Alphabet()); got != want {
		return fmt.Errorf("the DFA reads %d symbols, and the game has %d", got, want)
	}
	return checkTableSize(uint64(s.dfa.Symbols()), uint64(s.dfa.States()))
}

func encodeMap(m *gridmap.Map) ([]byte, error) {
	if m == nil {
		return nil, nil
	}
	return m.MarshalBinary()
}

// Write replaces the file at path. On failure an earlier file stays whole.
func (s *Shield) Write(path string) error {
	data, err := s.Encode()
	if err != nil {
		return err
	}
	return textfile.WriteAtomic(path, func(w io.Writer) error {
		_, err := w.Write(data)
		return err
	})
}

// Read loads the shield file at path.
func Read(path string) (*Shield, error) {
	data, err := textfile.Read(path, maxFileBytes)
	if err != nil {
		return nil, err
	}
	return Decode(path, data)
}

// Decode reads a shield from the bytes of its file. The name is for errors.
func Decode(name string, data []byte) (*Shield, error) {
	version, body, err := unframe(data)
	if err != nil {
		return nil, textfile.Errorf(name, 0, "%w", err)
	}
	s, err := decodeBody(version, body)
	if err != nil {
		return nil, textfile.Errorf(name, 0, "the shield file's content cannot be used: %w", err)
	}
	return s, nil
}

func decodeBody(version uint32, body []byte) (*Shield, error) {
	c := cursor{data: body}
	flags, fileName, source := c.section(), c.section(), c.section()
	world, keepout, states, table := c.section(), c.section(), c.section(), c.section()
	var speed []byte
	derive := model.DeriveV1
	if version > 1 {
		speed, derive = c.section(), model.Derive
	}
	var regions, proof []byte
	switch version {
	case rulesVersion:
		regions = c.section()
	case goalsVersion:
		proof = c.section()
	}
	if c.short || len(c.data) > 0 {
		return nil, errors.New("its sections do not add up to its size")
	}
	if len(flags) != 1 || flags[0]&^flagMaximal != 0 {
		return nil, errors.New("it has flags that this gridshield does not know")
	}
	maps, err := decodeMaps(world, keepout, speed, regions)
	if err != nil {
		return nil, err
	}
	g, err := game.Rebuild(string(fileName), source, maps, derive)
	if err != nil {
		return nil, err
	}
	if string(states) != g.Encoding() {
		return nil, errors.New("its DFA writes states in another way than this gridshield does; solve the game again")
	}
	dfa, err := decodeTable(table)
	if err != nil {
		return nil, err
	}
	s := &Shield{game: g, dfa: dfa, maximal: flags[0]&flagMaximal != 0}
	if s.Version() != int(version) {
		return nil, fmt.Errorf("its game is not one of format version %d", version)
	}
	if version == goalsVersion {
		if s.certificate, err = decodeCertificate(proof); err != nil {
			return nil, err
		}
	}
	return s, s.check()
}

func decodeMaps(world, keepout, speed, regions []byte) (maps model.Maps, err error) {
	err = errors.Join(decodeMap(world, &maps.World), decodeMap(keepout, &maps.Keepout), decodeMap(speed, &maps.Speed), decodeRegions(regions, &maps.Regions))
	return maps, err
}

// decodeMap leaves into nil if there is no data.
func decodeMap[M any, P interface {
	*M
	encoding.BinaryUnmarshaler
}](data []byte, into *P) error {
	if len(data) == 0 {
		return nil
	}
	*into = new(M)
	return (*into).UnmarshalBinary(data)
}
