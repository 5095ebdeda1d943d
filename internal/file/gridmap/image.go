package gridmap

import (
	"bytes"
	"errors"
	"fmt"
	"image"
	"image/color"
	"io"
)

// maxDecodedBytes limits an image in memory. Grey images reach MaxPixels within
// it, and so do colour images of 8 bits a channel.
const maxDecodedBytes = 512 << 20

var errCutOff = errors.New("the image is cut off: it holds fewer pixels than its header says")

// imageFormat is found from a file's first bytes, as map_server finds it.
type imageFormat struct {
	size   func(head []byte) (width, height int, err error)
	decode func(data []byte, r rule) ([]State, error) // called once size has passed checkSize
}

func formatOf(data []byte) *imageFormat {
	switch {
	case len(data) > 2 && data[0] == 'P' && data[1] >= '1' && data[1] <= '6' && (isSpace(data[2]) || data[2] == '#'):
		return &imageFormat{netpbmSize, decodeNetpbm}
	case bytes.HasPrefix(data, []byte("\x89PNG")):
		return &imageFormat{pngSize, decodePNG}
	case len(data) >= 18 && string(data[:2]) == "BM" && data[17] == 0:
		return &imageFormat{bmpSize, decodeBMP}
	}
	return nil
}

func (r *reading) decodeImage(data []byte, rule rule) (err error) {
	format := formatOf(data)
	if format == nil {
		data = netpbmAsText(data)
		if format = formatOf(data); format == nil {
			return otherFormat(data)
		}
	}
	if r.Width, r.Height, err = format.size(data); err != nil {
		return err
	}
	if err := checkSize(r.Width, r.Height); err != nil {
		return err
	}
	r.Pixels, err = format.decode(data, rule)
	return err
}

func otherFormat(data []byte) error {
	switch {
	case len(data) == 0:
		return errors.New("the image file is empty")
	case bytes.HasPrefix(data, []byte("\xff\xd8\xff")):
		return errors.New("JPEG blurs walls and the unknown grey, and decoders differ on it; save the map as PNG")
	case bytes.HasPrefix(data, []byte("version https://git-lfs")):
		return errors.New("this is a Git LFS pointer, not the image; run git lfs pull")
	}
	return errors.New("this is not a PGM, PPM, PBM, PNG or BMP image; save the map as one of those")
}

// decodeWith runs a library's decoder, once the caller has bounded what it allocates.
func decodeWith(decode func(io.Reader) (image.Image, error), data []byte, r rule) ([]State, error) {
	img, err := decode(bytes.NewReader(data))
	if errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, io.EOF) {
		return nil, errCutOff
	} else if err != nil {
		return nil, fmt.Errorf("the image cannot be read: %w", err)
	}
	width, height := img.Bounds().Dx(), img.Bounds().Dy()
	at, c := colours(img), classifier{rule: r}
	pixels := make([]State, width*height)
	for y := range height {
		row := pixels[(height-1-y)*width:][:width]
		for x := range row {
			row[x] = c.state(at(x, y))
		}
	}
	return pixels, nil
}

// colours avoids image.Image's At, which allocates, and multiplies by alpha,
// which would lose the colour that Humble reads under a transparent pixel.
func colours(img image.Image) func(x, y int) colour {
	switch img := img.(type) {
	case *image.NRGBA:
		return func(x, y int) colour { return widen(img.NRGBAAt(x, y)) }
	case *image.NRGBA64:
		return func(x, y int) colour { c := img.NRGBA64At(x, y); return colour{c.R, c.G, c.B, c.A} }
	case *image.Paletted:
		var palette [256]colour // an index past the palette is transparent, so never free
		for i, c := range img.Palette {
			palette[i] = widen(color.NRGBAModel.Convert(c).(color.NRGBA))
		}
		return func(x, y int) colour { return palette[img.ColorIndexAt(x, y)] }
	}
	solid := img.(image.RGBA64Image) // the other types that the decoders return have no alpha
	return func(x, y int) colour { c := solid.RGBA64At(x, y); return colour{c.R, c.G, c.B, c.A} }
}

func widen(c color.NRGBA) colour {
	return colour{uint16(c.R) * 257, uint16(c.G) * 257, uint16(c.B) * 257, uint16(c.A) * 257}
}
