package bag

import (
	"bytes"
	"cmp"
	"container/heap"
	"fmt"
	"iter"
	"slices"
	"sync"
	"time"

	"github.com/klauspost/compress/zstd"

	"github.com/gridshield/gridshield/internal/ros/cdr"
	"github.com/gridshield/gridshield/msgs"
)

// Message is one recorded message.
type Message struct {
	Topic *Topic
	Time  time.Time // when the recorder received it, on the recorder's clock
	data  []byte
}

var messageUnpacker = sync.OnceValues(func() (*zstd.Decoder, error) {
	return zstd.NewReader(nil, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxMemory(maxMessage))
})

// Decode reads the message into a value of its type, whose slices it reuses.
func (m Message) Decode(into msgs.Message) error {
	if m.Topic.Type != into.ROSType() || m.Topic.Encoding != encodingCDR {
		return fmt.Errorf("it is %s in the encoding %q, not %s in CDR", m.Topic.Type, m.Topic.Encoding, into.ROSType())
	}
	data := m.data
	if bytes.HasPrefix(data, []byte(zstdMagic)) { // CDR starts with a zero, so this needs no metadata.yaml
		unpacker, err := messageUnpacker()
		if err == nil {
			data, err = unpacker.DecodeAll(data, nil)
		}
		if err != nil {
			return fmt.Errorf("it cannot be decompressed: %w", err)
		}
	}
	return cdr.Decode(data, into)
}

// batch is the wanted messages of one segment that are still to come, by time.
type batch struct {
	messages []Message
	order    int // of the segment in the bag
}

type batches []batch

func (h batches) Len() int      { return len(h) }
func (h batches) Swap(i, j int) { h[i], h[j] = h[j], h[i] }
func (h batches) Less(i, j int) bool {
	return cmp.Or(h[i].messages[0].Time.Compare(h[j].messages[0].Time), cmp.Compare(h[i].order, h[j].order)) < 0
}
func (h *batches) Push(x any) { *h = append(*h, x.(batch)) }
func (h *batches) Pop() any {
	last := len(*h) - 1
	(*h)[last], *h = batch{}, (*h)[:last]
	return nil
}

// Messages gives the messages of some of the bag's topics by time, and as they
// were written where times are equal. Damage that it meets is added to the warnings.
func (b *Bag) Messages(topics ...*Topic) iter.Seq[Message] {
	return func(yield func(Message) bool) {
		wanted := map[*Topic]bool{}
		for _, t := range topics {
			wanted[t] = true
		}
		var due []int // segments
		left := map[*file]int{}
		for i, seg := range b.segments {
			if seg.count(wanted) > 0 {
				due = append(due, i)
				left[seg.file]++
			}
		}
		slices.SortStableFunc(due, func(i, j int) int { return cmp.Compare(b.segments[i].first, b.segments[j].first) })
		defer func() {
			for _, f := range b.files {
				f.release()
			}
		}()
		var open batches
		for len(due) > 0 || len(open) > 0 {
			if len(due) > 0 && (len(open) == 0 || b.segments[due[0]].first <= open[0].messages[0].Time.UnixNano()) {
				seg := b.segments[due[0]]
				if messages := b.load(seg, wanted); len(messages) > 0 {
					heap.Push(&open, batch{messages, due[0]})
				}
				if left[seg.file]--; left[seg.file] == 0 {
					seg.file.release()
				}
				due = due[1:]
				continue
			}
			next := open[0].messages[0]
			if open[0].messages = open[0].messages[1:]; len(open[0].messages) == 0 {
				heap.Pop(&open)
			} else {
				heap.Fix(&open, 0)
			}
			if !yield(next) {
				return
			}
		}
	}
}

func (b *Bag) load(seg *segment, wanted map[*Topic]bool) (messages []Message) {
	err := seg.file.load(seg, wanted, func(t *Topic, at int64, data []byte) {
		if seg.first <= at && at <= seg.last { // it may not be, in a file that is still being written
			messages = append(messages, Message{Topic: t, Time: time.Unix(0, at), data: data})
		}
	})
	if err != nil {
		b.warn("%s: %v; some messages are lost", seg.file.name, err)
	}
	slices.SortStableFunc(messages, func(p, q Message) int { return p.Time.Compare(q.Time) })
	return messages
}
