package pointcloud

// Floor finds how far the floor lies under the robot's frame, from the clouds of one sensor.
// It is the one level at which most of the near points under that frame lie. The zero value is ready.
type Floor struct {
	counts [deepest]int // of points, by centimetres under the frame
	total  int
}

const (
	deepest   = 60  // cm; no indoor robot has its frame higher
	thickness = 3   // cm to either side, that a camera's noise and tilt spread the floor by
	nearby    = 2.5 // m, beyond which they spread it by more
	sampled   = 500 // points of each cloud
	enough    = 100 // points
	memory    = 1e6 // points, after which older ones count for less
)

// Survey counts some of a cloud's points, which are in the robot's frame.
func Survey[P ~point](f *Floor, points []P) {
	for i := 0; i < len(points); i += len(points)/sampled | 1 {
		if p := point(points[i]); p.Z <= thickness/100.0 && p.Z > -deepest/100.0 && p.X*p.X+p.Y*p.Y < nearby*nearby {
			f.counts[min(max(int(-100*p.Z+0.5), 0), deepest-1)]++
			f.total++
		}
	}
	if f.total > memory {
		f.total = 0
		for i := range f.counts {
			f.counts[i] /= 2
			f.total += f.counts[i]
		}
	}
}

// Depth returns the metres from the robot's frame down to the floor. It is 0 unless the clouds have shown a floor that is clearly lower.
func (f *Floor) Depth() float64 {
	best, most := 0, 0
	for level := range f.counts {
		count := 0
		for _, n := range f.counts[max(level-thickness, 0):min(level+thickness+1, deepest)] {
			count += n
		}
		if count > most || count == most && f.counts[level] > f.counts[best] {
			best, most = level, count
		}
	}
	if most < enough || 2*most < f.total {
		return 0
	}
	sum := 0
	for level := max(best-thickness, 0); level < min(best+thickness+1, deepest); level++ {
		sum += level * f.counts[level]
	}
	if sum <= thickness*most {
		return 0
	}
	return float64(sum) / float64(100*most)
}
