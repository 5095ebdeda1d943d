package gridmap

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math/bits"
)

// bmpHeader is the file header and the part of the info header that all
// Windows versions share.
type bmpHeader struct {
	Magic         [2]byte
	_             [2]uint32
	PixelOffset   uint32
	InfoSize      uint32
	Width, Height int32 // a negative height means that the top row is first
	_, Depth      uint16
	Compression   uint32
	_             [3]uint32
	Colours       uint32
	_             uint32
}

const (
	bmpInfoStart = 14
	bmpMasks     = bmpInfoStart + 40

	bmpPlain, bmpRLE8, bmpRLE4, bmpBitFields = 0, 1, 2, 3
)

// bmpImage is decoded here because golang.org/x/image/bmp reads neither the
// run-length form, which GraphicsMagick and so Nav2's saver write, nor bit fields.
type bmpImage struct {
	bmpHeader
	width, height int
	pixels        []State
}

func parseBMPHeader(data []byte) (*bmpImage, error) {
	var b bmpImage
	if _, err := binary.Decode(data, binary.LittleEndian, &b.bmpHeader); err != nil {
		return nil, errCutOff
	}
	if b.InfoSize < 40 {
		return nil, errors.New("this is an OS/2 bitmap; save it as a Windows BMP or as PNG")
	}
	b.width, b.height = int(b.Width), max(int(b.Height), -int(b.Height))
	return &b, nil
}

func bmpSize(data []byte) (width, height int, err error) {
	b, err := parseBMPHeader(data)
	if err != nil {
		return 0, 0, err
	}
	return b.width, b.height, nil
}

func decodeBMP(data []byte, r rule) ([]State, error) {
	b, err := parseBMPHeader(data)
	if err != nil {
		return nil, err
	}
	if int64(b.PixelOffset) > int64(len(data)) || int64(b.PixelOffset) < bmpInfoStart+int64(b.InfoSize) {
		return nil, errCutOff
	}
	head, body := data[:b.PixelOffset], data[b.PixelOffset:]
	switch d, c := b.Depth, b.Compression; {
	case d == 8 && c == bmpRLE8, d == 4 && c == bmpRLE4:
		err = b.decodeRuns(body, b.palette(head, r))
	case (d == 1 || d == 2 || d == 4 || d == 8) && c == bmpPlain:
		palette := b.palette(head, r)
		err = b.decodeRows(body, func(row []byte, x int) State { return palette[packed(row, x, int(d))] })
	case (d == 16 || d == 24 || d == 32) && (c == bmpPlain || c == bmpBitFields):
		err = b.decodeColours(head, body, r)
	default:
		err = fmt.Errorf("a BMP of %d bits a pixel with compression %d cannot be read; save it as PNG", d, c)
	}
	return b.pixels, err
}

// palette makes an index that has no colour Occupied.
func (b *bmpImage) palette(head []byte, r rule) (states [256]State) {
	fill(states[:], Occupied)
	table := head[bmpInfoStart+b.InfoSize:]
	for i := 0; i < len(states) && 4*i+4 <= len(table) && (b.Colours == 0 || uint32(i) < b.Colours); i++ {
		c := table[4*i:]
		states[i] = r.classify(colour{uint16(c[2]) * 257, uint16(c[1]) * 257, uint16(c[0]) * 257, opaque})
	}
	return states
}

// packed returns the x-th value of depth bits, the first in the highest bits.
func packed(row []byte, x, depth int) byte {
	return row[x*depth/8] >> (8 - depth - x*depth%8) & byte(1<<depth-1)
}

func (b *bmpImage) row(y int) []State {
	if b.Height < 0 {
		y = b.height - 1 - y
	}
	return b.pixels[y*b.width:][:b.width]
}

func (b *bmpImage) decodeRows(body []byte, at func(row []byte, x int) State) error {
	stride := (b.width*int(b.Depth) + 31) / 32 * 4
	if len(body)/stride < b.height {
		return errCutOff
	}
	b.pixels = make([]State, b.width*b.height)
	for y := range b.height {
		row := b.row(y)
		for x := range row {
			row[x] = at(body[y*stride:], x)
		}
	}
	return nil
}

func (b *bmpImage) decodeColours(head, body []byte, r rule) error {
	masks := [4]uint32{0xff0000, 0xff00, 0xff, 0}
	if b.Depth == 16 {
		masks = [4]uint32{0x7c00, 0x3e0, 0x1f, 0}
	}
	if b.Compression == bmpBitFields {
		if _, err := binary.Decode(head[bmpMasks:], binary.LittleEndian, masks[:3]); err != nil {
			return errCutOff
		}
	}
	if b.InfoSize >= 56 && b.Depth != 24 {
		masks[3] = binary.LittleEndian.Uint32(head[bmpMasks+12:])
	}
	r.hasAlpha = masks[3] != 0
	c, size := classifier{rule: r}, int(b.Depth)/8
	return b.decodeRows(body, func(row []byte, x int) State {
		var word [4]byte
		copy(word[:], row[x*size:][:size])
		v := binary.LittleEndian.Uint32(word[:])
		return c.state(colour{field(v, masks[0], 0), field(v, masks[1], 0), field(v, masks[2], 0), field(v, masks[3], opaque)})
	})
}

func field(v, mask uint32, absent uint16) uint16 {
	if mask == 0 {
		return absent
	}
	shift := bits.TrailingZeros32(mask)
	return uint16(uint64(v&mask>>shift) * 0xffff / uint64(mask>>shift))
}

// decodeRuns checks the whole stream before it allocates. Pixels that the
// stream skips have no colour, and are Occupied.
func (b *bmpImage) decodeRuns(body []byte, palette [256]State) error {
	if !b.eachRun(body, func(int, int, byte) {}) {
		return errCutOff
	}
	b.pixels = make([]State, b.width*b.height)
	fill(b.pixels, Occupied)
	b.eachRun(body, func(x, y int, index byte) {
		if x < b.width { // writers pad rows
			b.row(y)[x] = palette[index]
		}
	})
	return nil
}

// eachRun reports whether the stream is whole.
func (b *bmpImage) eachRun(body []byte, put func(x, y int, index byte)) bool {
	const endOfLine, endOfImage, skip = 0, 1, 2
	depth, x, y := int(b.Depth), 0, 0
	for y < b.height && len(body) >= 2 {
		count, value := int(body[0]), body[1:2]
		body = body[2:]
		switch literal := int(value[0]); {
		case count > 0:
			for i := range count {
				put(x+i, y, packed(value, i%(8/depth), depth))
			}
			x += count
		case literal == endOfLine:
			x, y = 0, y+1
		case literal == endOfImage:
			return y == b.height-1
		case literal == skip && len(body) >= 2:
			x, y, body = x+int(body[0]), y+int(body[1]), body[2:]
		case literal != skip && len(body) >= (literal*depth+15)/16*2:
			for i := range literal {
				put(x+i, y, packed(body, i, depth))
			}
			x, body = x+literal, body[(literal*depth+15)/16*2:]
		default:
			return false
		}
	}
	return y >= b.height
}
