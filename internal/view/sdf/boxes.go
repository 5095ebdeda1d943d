package sdf

import "github.com/gridshield/gridshield/internal/file/gridmap"

// box is a rectangle of cells, from its lower left cell.
type box struct{ x, y, width, height int }

// cover returns boxes that do not overlap and that hold exactly the chosen
// cells, in time linear in the grid. It gives up, with ok false, past limit boxes.
func cover(g *gridmap.Grid, chosen func(x, y int) bool, limit int) (boxes []box, ok bool) {
	coveredTo := make([]int, g.Width) // in each column, the row above the last box
	open := func(x, y int) bool { return x < g.Width && y < g.Height && y >= coveredTo[x] && chosen(x, y) }
	rowOpen := func(b box) bool {
		for x := b.x; x < b.x+b.width; x++ {
			if !open(x, b.y+b.height) {
				return false
			}
		}
		return true
	}
	for y := range g.Height {
		for x := range g.Width {
			if !open(x, y) {
				continue
			}
			if len(boxes) == limit {
				return nil, false
			}
			b := box{x, y, 1, 1}
			for open(x+b.width, y) {
				b.width++
			}
			for rowOpen(b) {
				b.height++
			}
			for i := range b.width {
				coveredTo[x+i] = y + b.height
			}
			boxes = append(boxes, b)
		}
	}
	return boxes, true
}

// fence surrounds the grid, because a shield counts all outside its map as blocked.
func fence(g *gridmap.Grid) []box {
	return []box{
		{-1, -1, g.Width + 2, 1}, {-1, g.Height, g.Width + 2, 1},
		{-1, 0, 1, g.Height}, {g.Width, 0, 1, g.Height},
	}
}

// Roomiest returns the centre and the side, in metres, of the largest free
// square: a place to put a robot. The side is 0 when no cell is free.
func (w *World) Roomiest() (x, y, side float64) {
	g := w.allowed
	below, row := make([]int, g.Width+1), make([]int, g.Width+1) // sides of the squares that end at each cell
	best := 0
	for j := range g.Height {
		for i := range g.Width {
			row[i+1] = 0
			if g.Free(i, j) {
				row[i+1] = 1 + min(row[i], below[i], below[i+1])
			}
			if row[i+1] > best {
				best = row[i+1]
				x, y = g.ToWorld(float64(i+1)-float64(best)/2, float64(j+1)-float64(best)/2)
			}
		}
		below, row = row, below
	}
	return x, y, float64(best) * g.Cell
}
