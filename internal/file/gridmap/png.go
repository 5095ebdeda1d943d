package gridmap

import (
	"encoding/binary"
	"errors"
	"fmt"
	"image/png"
	"math"
)

// Offsets in a PNG file, whose first chunk is its header.
const (
	pngFirstChunk = 8
	pngWidth      = 16
	pngHeight     = 20
	pngDepth      = 24
	pngColourType = 25
	pngInterlace  = 28
)

// maxDeflateRatio is the most that the deflate format can expand.
const maxDeflateRatio = 1032

func pngSize(data []byte) (width, height int, err error) {
	if len(data) <= pngInterlace {
		return 0, 0, errCutOff
	}
	if string(data[4:16]) != "\r\n\x1a\n\x00\x00\x00\x0dIHDR" {
		return 0, 0, errors.New("the PNG header is damaged; was the file copied as text?")
	}
	side := func(at int) int { return int(min(binary.BigEndian.Uint32(data[at:]), math.MaxInt32)) }
	return side(pngWidth), side(pngHeight), nil
}

// decodePNG first bounds the image that the library allocates from the header alone.
func decodePNG(data []byte, r rule) ([]State, error) {
	width, height, err := pngSize(data)
	if err != nil {
		return nil, err
	}
	const greyType, colourType, greyAlphaType, colourAlphaType, paletteType = 0, 2, 4, 6, 3
	pixels, depth, kind := int64(width)*int64(height), int64(data[pngDepth]), data[pngColourType]
	compressed, transparency := pngChunks(data)
	r.hasAlpha = transparency || kind == greyAlphaType || kind == colourAlphaType

	channels := map[byte]int64{greyType: 1, paletteType: 1, greyAlphaType: 2, colourType: 3, colourAlphaType: 4}[kind]
	if pixels*channels*depth/8 > compressed*maxDeflateRatio {
		return nil, errCutOff
	}
	decoded := pixels * ((depth + 7) / 8)
	if kind != paletteType && (kind != greyType || transparency) {
		decoded *= 4
	}
	if data[pngInterlace] != 0 {
		decoded *= 2 // the passes, and the image that they are merged into
	}
	if decoded > maxDecodedBytes {
		return nil, fmt.Errorf("the image takes %d MiB once decoded, over the limit of %d MiB; save it as 8-bit grey",
			decoded>>20, maxDecodedBytes>>20)
	}
	return decodeWith(png.Decode, data, r)
}

// pngChunks returns the bytes of pixel data, and whether a tRNS chunk is there.
func pngChunks(data []byte) (compressed int64, transparency bool) {
	const framing = 12 // length, type and checksum
	for rest := data[pngFirstChunk:]; len(rest) >= framing; {
		length := min(int64(binary.BigEndian.Uint32(rest)), int64(len(rest)-framing))
		switch string(rest[4:8]) {
		case "IDAT":
			compressed += length
		case "tRNS":
			transparency = true
		}
		rest = rest[framing+length:]
	}
	return compressed, transparency
}
