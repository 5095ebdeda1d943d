package gridmap

import (
	"bytes"
	"errors"
	"fmt"

	"github.com/gridshield/gridshield/internal/file/textfile"
)

// netpbm reads PBM, PGM and PPM, each plain (P1 to P3) or binary (P4 to P6).
type netpbm struct {
	data                  []byte
	at                    int
	kind                  byte // the digit after the P
	width, height, maxval int
}

func (p *netpbm) plain() bool  { return p.kind <= '3' }
func (p *netpbm) bitmap() bool { return p.kind == '1' || p.kind == '4' }

func (p *netpbm) channels() int {
	if p.kind == '3' || p.kind == '6' {
		return 3
	}
	return 1
}

func isSpace(b byte) bool { return b == ' ' || b >= '\t' && b <= '\r' }

// netpbmAsText undoes what an editor did to a plain image: a byte-order mark or
// UTF-16. It returns any other data as it is.
func netpbmAsText(data []byte) []byte {
	if len(data) > maxTextBytes {
		return data
	}
	text, err := textfile.Decode("", data, "#")
	if text = bytes.TrimLeft(text, " \t\n"); err == nil && len(text) > 2 && text[0] == 'P' && text[1] <= '3' {
		return text
	}
	return data
}

func parseNetpbmHeader(data []byte) (p *netpbm, err error) {
	p = &netpbm{data: data, at: 2, kind: data[1], maxval: 1}
	fields := []*int{&p.width, &p.height, &p.maxval}
	if p.bitmap() {
		fields = fields[:2]
	}
	for _, field := range fields {
		if *field, err = p.number(); err != nil {
			return nil, err
		}
	}
	if p.maxval < 1 || p.maxval > 0xffff {
		return nil, fmt.Errorf("the image's maxval must be from 1 to 65535, but is %d", p.maxval)
	}
	return p, nil
}

func netpbmSize(data []byte) (width, height int, err error) {
	p, err := parseNetpbmHeader(data)
	if err != nil {
		return 0, 0, err
	}
	return p.width, p.height, nil
}

func (p *netpbm) skipComment() {
	if p.at < len(p.data) && p.data[p.at] == '#' {
		for p.at < len(p.data) && p.data[p.at] != '\n' && p.data[p.at] != '\r' {
			p.at++
		}
	}
}

// skipBlanks reports whether anything follows them.
func (p *netpbm) skipBlanks() bool {
	for p.skipComment(); p.at < len(p.data) && isSpace(p.data[p.at]); p.skipComment() {
		p.at++
	}
	return p.at < len(p.data)
}

func (p *netpbm) number() (int, error) {
	if !p.skipBlanks() {
		return 0, errCutOff
	}
	const longest = 9 // digits that always fit an int
	start, value := p.at, 0
	for ; p.at < len(p.data) && !isSpace(p.data[p.at]) && p.data[p.at] != '#'; p.at++ {
		digit := p.data[p.at] - '0'
		if digit > 9 || p.at-start >= longest {
			return 0, fmt.Errorf("line %d: expected a whole number of at most %d digits, but found %q",
				1+bytes.Count(p.data[:start], []byte("\n")), longest, p.data[start:p.at+1])
		}
		value = 10*value + int(digit)
	}
	return value, nil
}

// rowBytes is exact for a binary image, and the least for a plain one.
func (p *netpbm) rowBytes() int {
	switch {
	case p.kind == '4':
		return (p.width + 7) / 8
	case p.maxval > 0xff && !p.plain():
		return 2 * p.width * p.channels()
	}
	return p.width * p.channels()
}

// startRaster checks that the file can hold its pixels before they are allocated.
func (p *netpbm) startRaster() error {
	need := p.rowBytes() * p.height
	if !p.plain() {
		p.skipComment()
		// One blank ends the header, but Windows programs write CRLF.
		if rest := p.data[p.at:]; bytes.HasPrefix(rest, []byte("\r\n")) && len(rest) >= need+2 {
			p.at++
		}
		p.at++
	}
	extra := len(p.data) - p.at - need
	if extra < 0 {
		return errCutOff
	}
	// More than a final line break would shift or shear the picture.
	if tail := p.data[len(p.data)-extra:]; !p.plain() && extra > 0 && string(tail) != "\n" && string(tail) != "\r\n" {
		return fmt.Errorf("the image holds %d bytes more than its header says; is its size wrong, or was it copied as text?", extra)
	}
	return nil
}

// readRow fills samples with one row's values.
func (p *netpbm) readRow(samples []int) (err error) {
	if p.plain() {
		for i := 0; i < len(samples) && err == nil; i++ {
			if p.bitmap() && p.skipBlanks() { // bits need no blanks between them
				samples[i] = int(p.data[p.at] - '0')
				p.at++
			} else {
				samples[i], err = p.number()
			}
		}
		return err
	}
	row := p.data[p.at:][:p.rowBytes()]
	p.at += len(row)
	for i := range samples {
		switch {
		case p.kind == '4':
			samples[i] = int(packed(row, i, 1))
		case p.maxval > 0xff:
			samples[i] = int(row[2*i])<<8 | int(row[2*i+1])
		default:
			samples[i] = int(row[i])
		}
	}
	return nil
}

func (p *netpbm) shade(sample int) uint16 {
	if p.bitmap() {
		sample = 1 - sample // a set bit is black
	}
	return uint16((uint32(sample)*0xffff + uint32(p.maxval)/2) / uint32(p.maxval))
}

func decodeNetpbm(data []byte, r rule) ([]State, error) {
	p, err := parseNetpbmHeader(data)
	if err != nil {
		return nil, err
	}
	if err := p.startRaster(); err != nil {
		return nil, err
	}
	greys, c := make([]State, p.maxval+1), classifier{rule: r}
	for sample := range greys {
		greys[sample] = r.classify(grey(p.shade(sample)))
	}
	pixels, samples := make([]State, p.width*p.height), make([]int, p.width*p.channels())
	for y := range p.height {
		if err := p.readRow(samples); err != nil {
			return nil, err
		}
		for _, sample := range samples {
			if sample > p.maxval {
				return nil, fmt.Errorf("row %d of the image holds %d, which is over its maxval of %d", y+1, sample, p.maxval)
			}
		}
		row := pixels[(p.height-1-y)*p.width:][:p.width]
		for x := range row {
			if len(samples) == len(row) {
				row[x] = greys[samples[x]]
			} else {
				row[x] = c.state(colour{p.shade(samples[3*x]), p.shade(samples[3*x+1]), p.shade(samples[3*x+2]), opaque})
			}
		}
	}
	if p.plain() && p.skipBlanks() && string(p.data[p.at:]) != "\x1a" {
		return nil, errors.New("the image holds more pixels than its header says; is its size wrong?")
	}
	return pixels, nil
}
