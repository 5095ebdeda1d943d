package filterio

import (
	"bufio"
	"errors"
	"io"

	"github.com/gridshield/gridshield/internal/file/textfile"
)

// lineReader reads lines of any length, in little more memory than its limit.
type lineReader struct {
	in    *bufio.Reader
	limit int // bytes

	text    []byte      // the last line, or some part of one that is too long
	tooLong bool        // it was over the limit
	layers  []LayerKind // those that such a line names
}

const (
	// usualLine is the size up to which the buffer grows in steps. Then it takes the whole limit
	// at once: pages that are never written cost nothing, and no outgrown copies pile up.
	usualLine = 8 << 20
	// longestKey, in bytes, is how much is kept of a part, so that a key that is cut in two is still found.
	longestKey = 64
)

func newLineReader(r io.Reader, limit int) *lineReader {
	return &lineReader{in: bufio.NewReaderSize(textfile.NewReader(r), 1<<16), limit: limit}
}

// next reads a whole line. Its error may come with a line that lacks its end.
func (r *lineReader) next() error {
	r.text, r.tooLong, r.layers = r.text[:0], false, nil
	for {
		part, err := r.in.ReadSlice('\n')
		switch size := len(r.text) + len(part); {
		case size > r.limit:
			r.tooLong, r.layers = true, append(r.layers, layersNamedIn(r.text)...)
			r.text = append(r.text[:0], r.text[max(len(r.text)-longestKey, 0):]...)
		case size > max(usualLine, cap(r.text)):
			r.text = append(make([]byte, 0, r.limit), r.text...)
		}
		if r.text = append(r.text, part...); errors.Is(err, bufio.ErrBufferFull) {
			continue
		}
		if r.tooLong {
			r.layers = append(r.layers, layersNamedIn(r.text)...)
		}
		return err
	}
}
