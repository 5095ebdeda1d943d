package sdf

import (
	"encoding/binary"
	"io"
)

// triangle is a record of a binary STL file.
type triangle struct {
	Normal  [3]float32
	Corners [3][3]float32
	_       uint16
}

// writeMesh writes boxes of cells as one binary STL, in metres from the grid's origin.
func writeMesh(out io.Writer, boxes []box, cell, height float64) error {
	const axes, sides = 3, 2
	header := struct {
		_         [80]byte
		Triangles uint32
	}{Triangles: uint32(2 * axes * sides * len(boxes))}
	if err := binary.Write(out, binary.LittleEndian, header); err != nil {
		return err
	}
	for _, b := range boxes {
		ends := [sides][axes]float32{
			{float32(float64(b.x) * cell), float32(float64(b.y) * cell), 0},
			{float32(float64(b.x+b.width) * cell), float32(float64(b.y+b.height) * cell), float32(height)},
		}
		var faces []triangle
		for axis := range axes {
			for side := range sides {
				// From u to v is anticlockwise, seen from outside.
				u, v := (axis+2-side)%axes, (axis+1+side)%axes
				corner := func(i, j int) (p [axes]float32) {
					p[axis], p[u], p[v] = ends[side][axis], ends[i][u], ends[j][v]
					return p
				}
				var normal [axes]float32
				normal[axis] = float32(2*side - 1)
				faces = append(faces,
					triangle{Normal: normal, Corners: [3][axes]float32{corner(0, 0), corner(1, 0), corner(1, 1)}},
					triangle{Normal: normal, Corners: [3][axes]float32{corner(0, 0), corner(1, 1), corner(0, 1)}})
			}
		}
		if err := binary.Write(out, binary.LittleEndian, faces); err != nil {
			return err
		}
	}
	return nil
}
