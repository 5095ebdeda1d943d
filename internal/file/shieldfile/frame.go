package shieldfile

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
)

const (
	// magic has a high bit, both line endings and DOS's end-of-file mark, so that
	// a transfer in text mode shows as such.
	magic = "\x89SHIELD\r\n\x1a\n"

	// newest is the highest format version. That changes with the layout, and also with anything
	// that gives a stored DFA another meaning: the encoding of states, or the derivation of vehicles.
	newest = 4

	headerBytes = len(magic) + 4 + 8 // magic, version, size of the whole file
)

// frame wraps sections in the header and the checksum.
func frame(version uint32, sections ...[]byte) []byte {
	data := make([]byte, headerBytes)
	for _, section := range sections {
		data = append(binary.AppendUvarint(data, uint64(len(section))), section...)
	}
	copy(data, magic)
	binary.LittleEndian.PutUint32(data[len(magic):], version)
	binary.LittleEndian.PutUint64(data[len(magic)+4:], uint64(len(data)+sha256.Size))
	sum := sha256.Sum256(data)
	return append(data, sum[:]...)
}

// unframe checks the header and the checksum, and returns what is between them.
func unframe(data []byte) (version uint32, body []byte, err error) {
	if err := checkMagic(data); err != nil {
		return 0, nil, err
	}
	if len(data) < headerBytes+sha256.Size {
		return 0, nil, fmt.Errorf("the shield file is cut off after %d bytes; copy it again", len(data))
	}
	if version = binary.LittleEndian.Uint32(data[len(magic):]); version < 1 || version > newest {
		return 0, nil, fmt.Errorf("the shield file has format version %d, and this gridshield reads versions 1 to %d; solve the game again, or use the gridshield that wrote it", version, newest)
	}
	switch size := binary.LittleEndian.Uint64(data[len(magic)+4:]); {
	case size > uint64(len(data)):
		return 0, nil, fmt.Errorf("the shield file is cut off: it has %d of its %d bytes; copy it again", len(data), size)
	case size < uint64(len(data)):
		return 0, nil, fmt.Errorf("the shield file was altered: it has %d bytes, and was written with %d", len(data), size)
	}
	end := len(data) - sha256.Size
	if sum := sha256.Sum256(data[:end]); !bytes.Equal(sum[:], data[end:]) {
		return 0, nil, errors.New("the shield file was altered or damaged: its checksum does not match; copy it again, or solve the game again")
	}
	return version, data[headerBytes:end], nil
}

func checkMagic(data []byte) error {
	start := data[:min(len(data), len(magic))]
	switch {
	case len(data) == 0:
		return errors.New("the file is empty, not a shield file")
	case bytes.HasPrefix([]byte(magic), start):
		return nil
	case bytes.Contains(start, []byte("SHIELD")):
		return errors.New("the shield file was altered as if it were text; copy it in binary mode, and mark *.shield as binary in .gitattributes")
	}
	return errors.New("this is not a shield file; 'gridshield synth GAME -o FILE' makes one from a game")
}

// cursor reads numbers and sections. Past the end it returns zeros and sets short.
type cursor struct {
	data  []byte
	short bool
}

func (c *cursor) number() uint64 {
	n, width := binary.Uvarint(c.data)
	if width <= 0 {
		c.short = true
		return 0
	}
	c.data = c.data[width:]
	return n
}

func (c *cursor) section() []byte {
	size := c.number()
	if size > uint64(len(c.data)) {
		c.short = true
		return nil
	}
	section := c.data[:size]
	c.data = c.data[size:]
	return section
}
