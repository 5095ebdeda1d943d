package geom

import "math"

// Distances returns the metres from each cell's centre to the nearest marked
// cell's, row by row. It takes linear time, by the lower envelope of parabolas
// (Felzenszwalb and Huttenlocher, "Distance Transforms of Sampled Functions").
func Distances(width, height int, cell float64, marked func(x, y int) bool) []float32 {
	metres := make([]float32, width*height)
	const none = 1 << 20 // cells; more than any map is wide
	for y := range height {
		for x := range width {
			switch i := y*width + x; {
			case marked(x, y):
			case y == 0:
				metres[i] = none
			default:
				metres[i] = metres[i-width] + 1
			}
		}
	}
	for i := len(metres) - width - 1; i >= 0; i-- {
		metres[i] = min(metres[i], metres[i+width]+1)
	}
	type parabola struct{ x, lift, from float64 }
	var lowest []parabola
	for y := range height {
		row := metres[y*width : (y+1)*width]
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
	return metres
}
