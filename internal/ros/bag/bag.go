// Package bag reads rosbag2 recordings as a stream, and writes simple ones.
//
// It reads SQLite and MCAP storage, split or not and compressed in any of
// rosbag2's ways. It never writes to a bag or its folder: a file that must be
// unpacked or recovered first is copied to the system's temporary folder.
//
// Open walks each file once, without keeping any message, and divides it into
// segments of a few megabytes. Messages merges the segments by time, so it
// holds only the wanted messages of those that overlap. A damaged file is used
// up to the damage, with a warning.
package bag

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/gridshield/gridshield/internal/file/textfile"
)

const (
	// maxMessage is several times the largest cloud or map, and bounds what a wrong length can cost.
	maxMessage = 256 << 20
	// A segment ends at one of these, unless it is an MCAP chunk.
	segmentBytes    = 4 << 20
	segmentMessages = 4096
)

// Topic is one name with one type. A name that was recorded with two types is two topics.
type Topic struct {
	Name     string
	Type     string // such as "nav_msgs/msg/Odometry"
	Encoding string // "cdr" in what ROS 2 records
	Count    int
}

// Bag is an open recording. It serves one goroutine at a time.
type Bag struct {
	Path       string
	Topics     []*Topic  // by name
	Start, End time.Time // of the messages, on the recorder's clock; zero if there are none

	files    []*file
	segments []*segment // in the order in which they were written
	scratch  string     // a temporary folder, once one is needed
	warnings []string
}

// file is one file of a bag.
type file struct {
	name string // for messages to the user
	storage
}

// storage is a format of file. It opens the file when it needs to.
type storage interface {
	// survey adds the file's topics and segments to s, as far as it can read.
	survey(ctx context.Context, s *survey) error
	// load hands over the messages of a segment whose topic is wanted, in the
	// order of the file. The callee keeps the data.
	load(seg *segment, wanted map[*Topic]bool, take func(t *Topic, at int64, data []byte)) error
	// release frees what an open file holds.
	release()
}

// segment is a run of messages in a file.
type segment struct {
	file        *file
	from, to    int64 // its first and last row in a database; in an MCAP file, from is its offset
	first, last int64 // ns, of its earliest and latest message
	messages    int
	bytes       int64
	counts      map[*Topic]int
}

func (s *segment) add(t *Topic, at, size int64) {
	if s.messages == 0 {
		s.first, s.last, s.counts = math.MaxInt64, math.MinInt64, map[*Topic]int{}
	}
	s.first, s.last = min(s.first, at), max(s.last, at)
	s.messages++
	s.bytes += size
	s.counts[t]++
}

func (s *segment) count(wanted map[*Topic]bool) (messages int) {
	for t, n := range s.counts {
		if wanted[t] {
			messages += n
		}
	}
	return messages
}

func (s *segment) full() bool { return s.bytes >= segmentBytes || s.messages >= segmentMessages }

// survey collects what a bag's files hold.
type survey struct {
	topics   map[Topic]*Topic
	file     *file // the one that is being read
	segments []*segment
	messages int
}

func (s *survey) topic(name, kind, encoding string) *Topic {
	if pkg, short, _ := strings.Cut(kind, "/"); short != "" && !strings.Contains(short, "/") {
		kind = pkg + "/msg/" + short // as the earliest releases wrote it
	}
	key := Topic{Name: name, Type: kind, Encoding: encoding}
	if s.topics[key] == nil {
		s.topics[key] = new(key)
	}
	return s.topics[key]
}

// keep takes a finished segment.
func (s *survey) keep(seg segment) {
	if seg.messages == 0 {
		return
	}
	seg.file = s.file
	s.segments = append(s.segments, &seg)
	s.messages += seg.messages
	for t, n := range seg.counts {
		t.Count += n
	}
}

// Open reads the topics of a bag: a folder, its metadata.yaml, or one file of
// messages. It fails only if nothing at all can be used, or ctx ends.
func Open(ctx context.Context, path string) (*Bag, error) {
	b := &Bag{Path: path}
	if err := b.open(ctx); err != nil {
		return nil, errors.Join(err, b.Close())
	}
	return b, nil
}

func (b *Bag) open(ctx context.Context) error {
	paths, promised, err := b.list()
	if err != nil {
		return err
	}
	s := &survey{topics: map[Topic]*Topic{}}
	var firstFault error
	for _, path := range paths {
		before := s.messages
		if err := b.addFile(ctx, s, path); ctx.Err() != nil {
			return ctx.Err()
		} else if err != nil {
			firstFault = cmp.Or(firstFault, textfile.Errorf(path, 0, "%w", err))
			b.warn("%s: %v; the %d messages before that are used", path, err, s.messages-before)
		}
	}
	if firstFault != nil && s.messages == 0 {
		return firstFault
	}
	if firstFault == nil && promised > s.messages {
		b.warn("%s: metadata.yaml counts %d messages, but its files hold %d", b.Path, promised, s.messages)
	}
	for _, t := range s.topics {
		b.Topics = append(b.Topics, t)
	}
	slices.SortFunc(b.Topics, func(p, q *Topic) int {
		return cmp.Or(cmp.Compare(p.Name, q.Name), cmp.Compare(p.Type, q.Type), cmp.Compare(p.Encoding, q.Encoding))
	})
	b.segments = s.segments
	if len(b.segments) > 0 {
		b.Start = time.Unix(0, slices.MinFunc(b.segments, func(p, q *segment) int { return cmp.Compare(p.first, q.first) }).first)
		b.End = time.Unix(0, slices.MaxFunc(b.segments, func(p, q *segment) int { return cmp.Compare(p.last, q.last) }).last)
	}
	return nil
}

func (b *Bag) addFile(ctx context.Context, s *survey, path string) error {
	store, unpackErr := b.prepare(ctx, path)
	if store == nil {
		return unpackErr
	}
	defer store.release()
	s.file = &file{name: path, storage: store}
	b.files = append(b.files, s.file)
	return cmp.Or(unpackErr, store.survey(ctx, s))
}

func (b *Bag) warn(format string, args ...any) {
	if text := fmt.Sprintf(format, args...); !slices.Contains(b.warnings, text) {
		b.warnings = append(b.warnings, text)
	}
}

// Warnings lists the damage that has been met so far.
func (b *Bag) Warnings() []string { return slices.Clone(b.warnings) }

// Close removes the temporary copies.
func (b *Bag) Close() error {
	if b.scratch == "" {
		return nil
	}
	return os.RemoveAll(b.scratch)
}
