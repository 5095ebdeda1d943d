package vehicle

import "math"

// field is the distance from each cell's centre to the nearest marked cell's centre.
type field struct {
	width, height int
	cell          float64 // m
	toGrid        func(xM, yM float64) (x, y float64)
	metres        []float32
}

// newField takes linear time, by the lower envelope of parabolas (Felzenszwalb
// and Huttenlocher, "Distance Transforms of Sampled Functions").
func newField(width, height int, cell float64, toGrid func(xM, yM float64) (x, y float64), marked func(x, y int) bool) *field {
	f := &field{width: width, height: height, cell: cell, toGrid: toGrid, metres: make([]float32, width*height)}
	const none = 1 << 20 // cells; more than any map is wide
	for y := range height {
		for x := range width {
			switch i := y*width + x; {
			case marked(x, y):
			case y == 0:
				f.metres[i] = none
			default:
				f.metres[i] = f.metres[i-width] + 1
			}
		}
	}
	for i := len(f.metres) - width - 1; i >= 0; i-- {
		f.metres[i] = min(f.metres[i], f.metres[i+width]+1)
	}
	type parabola struct{ x, lift, from float64 }
	var lowest []parabola
	for y := range height {
		row := f.metres[y*width : (y+1)*width]
		lowest = lowest[:0]
		for x, up := range row {
			p := parabola{x: float64(x), lift: float64(up) * float64(up), from: math.Inf(-1)}
			for ; len(lowest) > 0; lowest = lowest[:len(lowest)-1] {
				last := lowest[len(lowest)-1]
				if p.from = (p.lift + p.x*p.x - last.lift - last.x*last.x) / (2 * (p.x - last.x)); p.from > last.from {
					break
				}
			}
			lowest = append(lowest, p)
		}
		for x, k := 0, 0; x < width; x++ {
			for k+1 < len(lowest) && lowest[k+1].from < float64(x) {
				k++
			}
			along := float64(x) - lowest[k].x
			row[x] = float32(cell * math.Sqrt(along*along+lowest[k].lift))
		}
	}
	return f
}

// at returns the distance in metres for the cell that holds a point of the map
// frame. Off the grid it is that of the nearest cell plus the way there.
func (f *field) at(p Point) float64 {
	x, y := f.toGrid(p.X, p.Y)
	inX, inY := min(max(x, 0), float64(f.width)-0.5), min(max(y, 0), float64(f.height)-0.5)
	if math.IsNaN(inX + inY) {
		return math.Inf(1)
	}
	return float64(f.metres[int(inY)*f.width+int(inX)]) + f.cell*max(0, math.Abs(x-inX)+math.Abs(y-inY)-1)
}
