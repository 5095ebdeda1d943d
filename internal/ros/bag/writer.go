package bag

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"go.yaml.in/yaml/v3"

	"github.com/gridshield/gridshield/internal/file/textfile"
	"github.com/gridshield/gridshield/internal/ros/cdr"
	"github.com/gridshield/gridshield/msgs"
)

// chunkSize is rosbag2's.
const chunkSize = 768 << 10

// Writer makes a bag as Jazzy's recorder does by default: one MCAP file with
// indexed chunks, neither compressed nor checksummed. Its metadata.yaml is
// Humble's, which later releases read too.
type Writer struct {
	folder, name string
	file         *os.File
	out          *bufio.Writer
	offset       uint64
	err          error // the first; nothing is written after it

	channels    []*channel
	summary     record // the records that describe the channels
	chunkIndex  record
	chunks      uint32
	messages    uint64
	whole, part span // of the file, and of the open chunk
	chunk       record
}

type channel struct {
	Topic
	id    uint16
	index record // of its messages in the open chunk
}

// span is the times of some messages, in ns.
type span struct{ first, last uint64 }

var noSpan = span{first: math.MaxUint64}

func (s span) with(at uint64) span { return span{min(s.first, at), max(s.last, at)} }

// record builds MCAP's bytes.
type record []byte

func (r record) u16(n uint16) record  { return binary.LittleEndian.AppendUint16(r, n) }
func (r record) u32(n uint32) record  { return binary.LittleEndian.AppendUint32(r, n) }
func (r record) u64(n uint64) record  { return binary.LittleEndian.AppendUint64(r, n) }
func (r record) text(s string) record { return append(r.u32(uint32(len(s))), s...) }
func (r record) add(op byte, content record) record {
	return append(append(r, op).u64(uint64(len(content))), content...)
}

// Create starts a bag in a folder, which must be new or empty.
func Create(folder string) (*Writer, error) {
	if entries, _ := os.ReadDir(folder); len(entries) > 0 {
		return nil, textfile.Errorf(folder, 0, "it exists, and a bag never replaces a file; choose another name")
	}
	if err := os.MkdirAll(folder, 0o755); err != nil {
		return nil, textfile.Errorf(folder, 0, "cannot be made: %w", errors.Unwrap(err))
	}
	w := &Writer{folder: folder, name: filepath.Base(folder) + "_0.mcap", whole: noSpan, part: noSpan}
	var err error
	if w.file, err = os.Create(filepath.Join(folder, w.name)); err != nil {
		return nil, textfile.Errorf(folder, 0, "cannot be written: %w", errors.Unwrap(err))
	}
	w.out = bufio.NewWriter(w.file)
	w.emit(record(mcapMagic).add(opHeader, record{}.text("ros2").text("gridshield")))
	return w, nil
}

func (w *Writer) emit(r record) {
	if w.err == nil {
		_, w.err = w.out.Write(r)
	}
	w.offset += uint64(len(r))
}

// Write records a message as received at a time, which must not be before 1970.
func (w *Writer) Write(topic string, received time.Time, m msgs.Message) error {
	if received.Before(time.Unix(0, 0)) {
		return fmt.Errorf("a bag cannot hold the time %v", received)
	}
	c, at, start := w.channel(topic, m), uint64(received.UnixNano()), len(w.chunk)
	grown, err := cdr.Append(append(w.chunk, opMessage).u64(0).u16(c.id).u32(0).u64(at).u64(at), m)
	if err != nil {
		return err
	}
	binary.LittleEndian.PutUint64(grown[start+1:], uint64(len(grown)-start-recordHead))
	w.chunk, c.index = grown, c.index.u64(at).u64(uint64(start))
	w.whole, w.part = w.whole.with(at), w.part.with(at)
	w.messages++
	if c.Count++; len(w.chunk) >= chunkSize {
		w.flush()
	}
	return w.err
}

func (w *Writer) channel(topic string, kind msgs.Message) *channel {
	if i := slices.IndexFunc(w.channels, func(c *channel) bool { return c.Name == topic && c.Type == kind.ROSType() }); i >= 0 {
		return w.channels[i]
	}
	c := &channel{Topic: Topic{Name: topic, Type: kind.ROSType()}, id: uint16(len(w.channels) + 1)}
	w.channels = append(w.channels, c)
	schema := record{}.add(opSchema, record{}.u16(c.id).text(c.Type).text("ros2msg").text(cdr.Definition(kind)))
	details := record{}.text("offered_qos_profiles").text(c.qos())
	described := record{}.add(opChannel, record{}.u16(c.id).u16(c.id).text(topic).text(encodingCDR).text(string(details)))
	w.chunk = append(append(w.chunk, schema...), described...)
	w.summary = slices.Concat(schema, w.summary, described) // a summary groups its records by kind
	return c
}

// qos has a player latch maps and static transforms, without which their readers do not match.
func (c *channel) qos() string {
	if !strings.HasSuffix(c.Name, "/tf_static") && c.Type != (*msgs.OccupancyGrid)(nil).ROSType() {
		return ""
	}
	const unset = "{sec: 0, nsec: 0}"
	return "- {history: 1, depth: 1, reliability: 1, durability: 1, deadline: " + unset + ", lifespan: " + unset +
		", liveliness: 1, liveliness_lease_duration: " + unset + ", avoid_ros_namespace_conventions: false}"
}

// flush writes the open chunk and its indexes.
func (w *Writer) flush() {
	if w.part == noSpan {
		return
	}
	start, size := w.offset, uint64(len(w.chunk))
	head := record{}.u64(w.part.first).u64(w.part.last).u64(size).u32(0).text("").u64(size)
	w.emit(append(record{opChunk}.u64(uint64(len(head))+size), head...))
	w.emit(w.chunk)
	end := w.offset
	var offsets record
	for _, c := range w.channels {
		if len(c.index) > 0 {
			offsets = offsets.u16(c.id).u64(w.offset)
			w.emit(record{}.add(opMessageIndex, record{}.u16(c.id).text(string(c.index))))
			c.index = c.index[:0]
		}
	}
	w.chunkIndex = w.chunkIndex.add(opChunkIndex,
		record{}.u64(w.part.first).u64(w.part.last).u64(start).u64(end-start).text(string(offsets)).u64(w.offset-end).text("").u64(size).u64(size))
	w.chunks++
	w.chunk, w.part = w.chunk[:0], noSpan
}

// Close finishes the file, and then writes metadata.yaml.
func (w *Writer) Close() error {
	w.flush()
	if w.messages == 0 {
		w.whole = span{}
	}
	w.emit(record{}.add(opDataEnd, record{}.u32(0)))
	var counts record
	for _, c := range w.channels {
		counts = counts.u16(c.id).u64(uint64(c.Count))
	}
	summary, channels := w.offset, len(w.channels)
	w.emit(slices.Concat(w.summary, w.chunkIndex).add(opStatistics,
		record{}.u64(w.messages).u16(uint16(channels)).u32(uint32(channels)).u32(0).u32(0).u32(w.chunks).
			u64(w.whole.first).u64(w.whole.last).text(string(counts))))
	w.emit(append(record{}.add(opFooter, record{}.u64(summary).u64(0).u32(0)), mcapMagic...))
	if err := errors.Join(w.err, w.out.Flush(), w.file.Close()); err != nil {
		return err
	}
	return textfile.WriteAtomic(filepath.Join(w.folder, metadataName), w.writeMetadata)
}

func (w *Writer) writeMetadata(out io.Writer) error {
	type object = map[string]any
	topics := []object{}
	for _, c := range w.channels {
		topics = append(topics, object{"message_count": c.Count, "topic_metadata": object{
			"name": c.Name, "type": c.Type, "serialization_format": encodingCDR, "offered_qos_profiles": c.qos(),
		}})
	}
	extent := object{
		"message_count": w.messages,
		"starting_time": object{"nanoseconds_since_epoch": w.whole.first},
		"duration":      object{"nanoseconds": w.whole.last - w.whole.first},
	}
	file := object{"path": w.name}
	information := object{
		"version": 5, "storage_identifier": "mcap", "compression_format": "", "compression_mode": "",
		"relative_file_paths": []string{w.name}, "files": []object{file}, "topics_with_message_count": topics,
	}
	maps.Copy(file, extent)
	maps.Copy(information, extent)
	return yaml.NewEncoder(out).Encode(object{"rosbag2_bagfile_information": information})
}
