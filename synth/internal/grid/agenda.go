package grid

import "math/bits"

// agenda is a set of tasks that hands them out in order, which is the order of
// their rows in memory. Level 0 has a bit for each task, and each further level a
// bit for each word below that is not zero, so a sweep skips idle stretches.
type agenda [][]uint64

func newAgenda(tasks int) agenda {
	var a agenda
	for len(a) == 0 || tasks > 1 {
		tasks = (tasks + 63) / 64
		a = append(a, make([]uint64, tasks))
	}
	return a
}

func (a agenda) empty() bool { return a[len(a)-1][0] == 0 }

func (a agenda) has(task int) bool { return a[0][task/64]>>(task%64)&1 != 0 }

func (a agenda) add(task int) {
	for _, level := range a {
		level[task/64] |= 1 << (task % 64)
		task /= 64
	}
}

// sweep removes and visits tasks, upwards or downwards, until visit returns false.
// A task that is added meanwhile is visited if the sweep has yet to pass it.
func (a agenda) sweep(upwards bool, visit func(task int) bool) bool {
	return a.sweepWord(len(a)-1, 0, upwards, visit)
}

func (a agenda) sweepWord(level, index int, upwards bool, visit func(task int) bool) bool {
	word := &a[level][index]
	for ahead := ^uint64(0); *word&ahead != 0; {
		bit := bits.TrailingZeros64(*word & ahead)
		if upwards {
			ahead = ^uint64(1) << bit
		} else {
			bit = bits.Len64(*word&ahead) - 1
			ahead = 1<<bit - 1
		}
		*word &^= 1 << bit // a task that stays behind below sets it again
		below := 64*index + bit
		if level == 0 && !visit(below) || level > 0 && !a.sweepWord(level-1, below, upwards, visit) {
			return false
		}
		if level > 0 && a[level-1][below] == 0 {
			*word &^= 1 << bit
		}
	}
	return true
}
