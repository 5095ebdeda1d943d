package bag

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"math"
	"os"

	"github.com/klauspost/compress/zstd"
	"github.com/pierrec/lz4/v4"
)

// The records of MCAP. Each is its opcode, the length of its content, and that content.
const (
	opHeader       = 0x01
	opFooter       = 0x02
	opSchema       = 0x03
	opChannel      = 0x04
	opMessage      = 0x05
	opChunk        = 0x06
	opMessageIndex = 0x07
	opChunkIndex   = 0x08
	opStatistics   = 0x0b
	opDataEnd      = 0x0f

	recordHead = 1 + 8
)

// errEnough ends a walk at the file's footer, or after a segment's last message.
var errEnough = errors.New("enough")

// mcapFile is read from front to back, without its indexes, which a crash leaves out.
type mcapFile struct {
	path     string
	schemas  map[uint16]string // the types' names
	channels map[uint16]*Topic

	// These are nil while the file is released.
	file         *os.File
	outer, inner *bufio.Reader // of the file, and of a chunk's records
	zstd         *zstd.Decoder
	lz4          *lz4.Reader
}

func (f *mcapFile) release() {
	if f.zstd != nil {
		f.zstd.Close()
	}
	if f.file != nil {
		_ = f.file.Close() // nothing was written
	}
	f.file, f.outer, f.inner, f.zstd, f.lz4 = nil, nil, nil, nil, nil
}

// streamAt returns the file from an offset on.
func (f *mcapFile) streamAt(offset int64) (*stream, error) {
	if f.file == nil {
		file, err := os.Open(f.path)
		if err != nil {
			return nil, err
		}
		const buffer = 32 << 10 // small, since all of it is wasted at each image that is passed over
		f.file, f.outer, f.inner = file, bufio.NewReaderSize(nil, buffer), bufio.NewReaderSize(nil, buffer)
	}
	info, err := f.file.Stat()
	if err != nil {
		return nil, err
	}
	return newFileStream(f.outer, io.NewSectionReader(f.file, 0, info.Size()), offset), nil
}

// chunk reads a chunk's head, and walks its records.
func (f *mcapFile) chunk(in *stream, verify bool, visit func(op byte, in *stream) error) error {
	in.skip(16) // the times of its first and last message
	size, sum, compression := in.length(8), uint32(in.number(4)), in.text()
	packed := in.length(8)
	if verify = verify && sum != 0; in.err != nil {
		return in.err
	}
	if compression == "" && !verify {
		return in.records(packed, visit)
	}
	from, err := f.decompress(compression, io.LimitReader(in, packed))
	if err != nil {
		return err
	}
	hash := crc32.NewIEEE()
	if verify {
		from = io.TeeReader(from, hash)
	}
	f.inner.Reset(from)
	records := &stream{in: f.inner, end: math.MaxInt64}
	if err := records.records(size, visit); err != nil {
		return err
	}
	if _, err := f.inner.ReadByte(); err != io.EOF { // a frame's own checksum comes last
		return errors.Join(errors.New("a chunk does not end where it should"), err)
	}
	if verify && hash.Sum32() != sum {
		return errors.New("a chunk fails its checksum")
	}
	return nil
}

func (f *mcapFile) decompress(compression string, from io.Reader) (_ io.Reader, err error) {
	switch compression {
	case "":
		return from, nil
	case "zstd":
		if f.zstd == nil {
			f.zstd, err = newUnpacker(from)
			return f.zstd, err
		}
		return f.zstd, f.zstd.Reset(from)
	case "lz4":
		if f.lz4 == nil {
			f.lz4 = lz4.NewReader(nil)
		}
		f.lz4.Reset(from)
		return f.lz4, nil
	}
	return nil, fmt.Errorf("a chunk has the compression %.20q, and only zstd and lz4 are known", compression)
}

// messageHead leaves the stream at the message's data.
func (f *mcapFile) messageHead(in *stream) (*Topic, int64, error) {
	channel := uint16(in.number(2))
	in.skip(4) // its number
	received := in.length(8)
	in.skip(8) // when it was sent
	if in.err == nil && f.channels[channel] == nil {
		return nil, 0, fmt.Errorf("a message is of channel %d, which is not described", channel)
	}
	return f.channels[channel], received, in.err
}

// mcapSurvey is one walk over a whole file.
type mcapSurvey struct {
	*mcapFile
	to       *survey
	seg      segment
	messages int64
}

func (f *mcapFile) survey(ctx context.Context, to *survey) error {
	f.schemas, f.channels = map[uint16]string{}, map[uint16]*Topic{}
	in, err := f.streamAt(int64(len(mcapMagic)))
	if err != nil {
		return err
	}
	s := &mcapSurvey{mcapFile: f, to: to, seg: segment{from: in.at}}
	start := in.at // of the record that is being read
	err = in.records(math.MaxInt64-in.at, func(op byte, in *stream) error {
		start = in.at - recordHead
		if op == opChunk || s.seg.full() {
			if s.cut(start); ctx.Err() != nil {
				return ctx.Err()
			}
		}
		if op != opChunk {
			return s.record(op, in)
		}
		err := s.chunk(in, true, s.record)
		if err != nil && in.end <= in.file.Size() {
			s.seg = segment{} // the chunk is all there, so the damage may be anywhere in it
		}
		s.cut(in.end)
		return err
	})
	s.cut(0)
	switch {
	case errors.Is(err, errEnough):
		return nil
	case errors.Is(err, io.ErrUnexpectedEOF):
		return fmt.Errorf("the file is cut off after byte %d", start)
	}
	return fmt.Errorf("the file is damaged after byte %d: %w", start, err)
}

// cut ends the segment, and starts the next at an offset.
func (s *mcapSurvey) cut(offset int64) {
	s.to.keep(s.seg)
	s.seg = segment{from: offset}
}

func (s *mcapSurvey) record(op byte, in *stream) error {
	switch op {
	case opFooter:
		return errEnough
	case opSchema:
		if id, name := uint16(in.number(2)), in.text(); in.err == nil && s.schemas[id] == "" {
			s.schemas[id] = name
		}
	case opChannel:
		id, schema, name, encoding := uint16(in.number(2)), uint16(in.number(2)), in.text(), in.text()
		if in.err == nil && s.channels[id] == nil { // the summary repeats each
			s.channels[id] = s.to.topic(name, s.schemas[schema], encoding)
		}
	case opMessage:
		topic, at, err := s.messageHead(in)
		size := in.left()
		if in.skip(size); err != nil || in.err != nil {
			return errors.Join(err, in.err)
		}
		s.seg.add(topic, at, size)
		s.messages++
	case opStatistics:
		if written := in.length(8); in.err == nil && written != s.messages {
			return fmt.Errorf("its summary counts %d messages, but %d were found", written, s.messages)
		}
	case opChunk:
		return errors.New("a chunk lies within a chunk")
	}
	return nil
}

func (f *mcapFile) load(seg *segment, wanted map[*Topic]bool, take func(*Topic, int64, []byte)) error {
	in, err := f.streamAt(seg.from)
	if err != nil {
		return err
	}
	left := seg.count(wanted)
	message := func(op byte, in *stream) error {
		if op != opMessage {
			return nil
		}
		topic, at, err := f.messageHead(in)
		if err != nil || !wanted[topic] {
			return err
		}
		if data := in.bytes(in.left(), maxMessage); in.err == nil {
			take(topic, at, data)
		}
		if left--; left == 0 && in.err == nil {
			return errEnough
		}
		return nil
	}
	err = in.records(math.MaxInt64-in.at, func(op byte, in *stream) error {
		if op == opChunk {
			return f.chunk(in, false, message)
		}
		return message(op, in)
	})
	if errors.Is(err, errEnough) {
		return nil
	}
	return fmt.Errorf("the messages after byte %d cannot be read: %w", seg.from, err)
}
