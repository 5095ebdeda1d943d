package textfile

import (
	"bufio"
	"bytes"
	"io"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/transform"
)

// Decode turns text as editors save it into UTF-8 with no byte-order mark and
// with "\n" ending each line. It reads UTF-8, UTF-16 and UTF-32. A legacy code
// page cannot be told from its bytes, so it is an error that names the line,
// unless one of commentMarks, such as "#", comes before it on that line. There
// it becomes U+FFFD, which the caller must refuse if it proves to be no comment.
func Decode(name string, data []byte, commentMarks ...string) ([]byte, error) {
	if enc := wideEncoding(data); enc != nil {
		decoded, err := enc.NewDecoder().Bytes(data)
		if err != nil || bytes.ContainsRune(decoded, utf8.RuneError) {
			return nil, Errorf(name, 0, "the file starts as UTF-16 or UTF-32 but is cut off or damaged; save it as UTF-8")
		}
		data = decoded
	}
	data = bytes.TrimLeft(data, "\ufeff")
	data = bytes.TrimSuffix(data, []byte{0x1a}) // the end-of-file mark of DOS
	if bytes.IndexByte(data, '\r') >= 0 {
		data = bytes.ReplaceAll(data, []byte("\r\r\n"), []byte("\n")) // converted to CRLF twice
		data = bytes.ReplaceAll(data, []byte("\r\n"), []byte("\n"))
		data = bytes.ReplaceAll(data, []byte("\r"), []byte("\n"))
	}
	line := 0
	for text := range bytes.Lines(data) {
		line++
		if bytes.IndexByte(text, 0) >= 0 {
			return nil, Errorf(name, line, "this is not a text file: it holds a NUL byte")
		}
		if !utf8.Valid(beforeComment(text, commentMarks)) {
			return nil, Errorf(name, line, "this line is not UTF-8; save the file as UTF-8")
		}
	}
	if !utf8.Valid(data) {
		data = bytes.ToValidUTF8(data, []byte(string(utf8.RuneError)))
	}
	return data, nil
}

func beforeComment(line []byte, marks []string) []byte {
	for _, mark := range marks {
		line, _, _ = bytes.Cut(line, []byte(mark))
	}
	return line
}

// NewReader decodes a stream that starts with a byte-order mark, and passes
// any other on as it is, without waiting for more than its first byte.
func NewReader(r io.Reader) io.Reader { return &streamReader{source: bufio.NewReader(r)} }

type streamReader struct {
	source  *bufio.Reader
	decoded io.Reader // chosen at the first read
}

func (s *streamReader) Read(p []byte) (int, error) {
	if s.decoded == nil {
		first, err := s.source.Peek(1)
		if err != nil {
			return 0, err
		}
		s.decoded = s.source
		if first[0] >= 0xef { // as each mark starts
			s.decoded = transform.NewReader(s.source, unicode.BOMOverride(transform.Nop))
		}
	}
	return s.decoded.Read(p)
}

// wideEncoding goes by the byte-order mark, or by the NULs around an ASCII start.
func wideEncoding(data []byte) encoding.Encoding {
	starts := func(prefix string) bool { return bytes.HasPrefix(data, []byte(prefix)) }
	switch {
	case starts("\xff\xfe\x00\x00"):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case starts("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case starts("\xff\xfe"), len(data) >= 4 && data[0] != 0 && data[1] == 0 && data[2] != 0 && data[3] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case starts("\xfe\xff"), len(data) >= 4 && data[0] == 0 && data[1] != 0 && data[2] == 0 && data[3] != 0:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	return nil
}
