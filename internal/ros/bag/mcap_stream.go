package bag

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
)

// maxName is far longer than any topic's or type's name.
const maxName = 4096

// stream reads MCAP's records and their fields. After an error it reads zeros.
type stream struct {
	in   *bufio.Reader
	file *io.SectionReader // under in, if the stream can seek
	at   int64
	end  int64 // of the record that is being read
	err  error
}

func newFileStream(buffer *bufio.Reader, file *io.SectionReader, offset int64) *stream {
	s := &stream{in: buffer, file: file, end: math.MaxInt64}
	s.seek(offset)
	return s
}

func (s *stream) fail(err error) {
	if errors.Is(err, io.EOF) {
		err = io.ErrUnexpectedEOF
	}
	if s.err == nil {
		s.err = err
	}
}

func (s *stream) seek(offset int64) {
	if offset > s.file.Size() {
		s.fail(io.ErrUnexpectedEOF)
		return
	}
	_, err := s.file.Seek(offset, io.SeekStart)
	s.fail(err)
	s.in.Reset(s.file)
	s.at = offset
}

// Read hands a chunk's bytes to its decompressor.
func (s *stream) Read(p []byte) (int, error) {
	n, err := s.in.Read(p[:min(int64(len(p)), s.left())])
	if s.at += int64(n); n == 0 && len(p) > 0 && err == nil {
		err = io.EOF
	}
	return n, err
}

func (s *stream) left() int64 { return s.end - s.at }

// has reports whether the record goes on for n bytes.
func (s *stream) has(n int64) bool {
	if s.err == nil && n > s.left() {
		s.err = errors.New("a length runs past the end of its record")
	}
	return s.err == nil
}

func (s *stream) skip(n int64) {
	switch {
	case !s.has(n):
	case s.file != nil && n > int64(s.in.Buffered()):
		s.seek(s.at + n)
	default:
		done, err := s.in.Discard(int(min(n, math.MaxInt)))
		s.at += int64(done)
		s.fail(err)
	}
}

// number reads an unsigned integer of some bytes.
func (s *stream) number(width int) uint64 {
	if !s.has(int64(width)) {
		return 0
	}
	var number [8]byte
	data, err := s.in.Peek(width)
	s.fail(err)
	copy(number[:], data)
	s.skip(int64(width))
	return binary.LittleEndian.Uint64(number[:])
}

// length reads a number that must fit an int64.
func (s *stream) length(width int) int64 {
	n := s.number(width)
	if n > math.MaxInt64 {
		s.fail(errors.New("a length or a time is impossibly large"))
		return 0
	}
	return int64(n)
}

func (s *stream) bytes(n, limit int64) []byte {
	if n > limit {
		s.fail(fmt.Errorf("a field has %d bytes, past the limit of %d", n, limit))
	}
	if !s.has(n) {
		return nil
	}
	data := make([]byte, n)
	_, err := io.ReadFull(s, data)
	s.fail(err)
	return data
}

func (s *stream) text() string { return string(s.bytes(s.length(4), maxName)) }

// records visits each record in the next size bytes, and passes over what visit leaves of it.
func (s *stream) records(size int64, visit func(op byte, in *stream) error) error {
	if !s.has(size) {
		return s.err
	}
	outer, end := s.end, s.at+size
	defer func() { s.end = outer }()
	for s.end = end; s.at < end && s.err == nil; s.end = end {
		op, length := byte(s.number(1)), s.length(8)
		if !s.has(length) {
			break
		}
		if op == 0 {
			return errors.New("zeros stand where a record should")
		}
		s.end = s.at + length
		if err := visit(op, s); err != nil {
			return err
		}
		s.skip(s.left())
	}
	return s.err
}
