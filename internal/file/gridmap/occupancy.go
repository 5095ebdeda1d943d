package gridmap

import "fmt"

// Nav2's map saver writes an occupancy up to saverFree as free, and one from
// saverOccupied as occupied. Cartographer and RTAB-Map can publish all values between.
const saverFree, evenOdds, saverOccupied = 25, 50, 65

// FromOccupancy makes a map of a ROS OccupancyGrid, as if it had been saved and
// then loaded with r's choices. A cell that is more likely occupied than not is
// never freed, and a value outside -1 to 100 is occupied, as in Nav2's static
// layer. The map keeps no part of cells, and (*Map).Grid accepts r.Cell.
func (r Ref) FromOccupancy(width, height int, resolution, originX, originY, originYaw float64, cells []int8) (*Map, error) {
	picture := reading{Map: Map{width, height, resolution, originX, originY, originYaw, nil}}
	err := picture.setOccupancy("the map", cells, func(occupancy int8) State {
		switch {
		case occupancy < unknownOccupancy || occupancy >= saverOccupied:
			return Occupied
		case occupancy > evenOdds:
			return maybeOccupied
		case occupancy > saverFree || occupancy == unknownOccupancy:
			return Unknown
		}
		return Free
	})
	if err != nil {
		return nil, err
	}
	picture.applyChoices(r)
	m, err := picture.padded(r.FreeOutside)
	if err != nil {
		return nil, fmt.Errorf("with map.free_outside, %w", err)
	}
	if _, _, err := m.layOut(r.Cell); err != nil {
		return nil, err
	}
	return m, nil
}

// MaskFromOccupancy makes a keepout mask of a ROS OccupancyGrid. As in Nav2's
// keepout filter, 100 forbids, and a lower value is only a cost. A value outside
// -1 to 100 forbids too. The mask keeps no part of cells.
func MaskFromOccupancy(width, height int, resolution, originX, originY, originYaw float64, cells []int8) (*Map, error) {
	mask := &Map{width, height, resolution, originX, originY, originYaw, nil}
	err := mask.setOccupancy("the mask", cells, func(occupancy int8) State {
		if occupancy < unknownOccupancy || occupancy >= 100 {
			return Occupied
		}
		return Free
	})
	if err != nil {
		return nil, err
	}
	return mask, nil
}

func (m *Map) checkOccupancy(name string, cells []int8) error {
	if err := m.checkPlace(name); err != nil {
		return err
	}
	if len(cells) != m.Width*m.Height {
		return fmt.Errorf("%s is %d x %d cells, but has %d values", name, m.Width, m.Height, len(cells))
	}
	return nil
}

func (m *Map) setOccupancy(name string, cells []int8, read func(occupancy int8) State) error {
	if err := m.checkOccupancy(name, cells); err != nil {
		return err
	}
	var states [256]State
	for i := range states {
		states[i] = read(int8(i))
	}
	m.Pixels = make([]State, len(cells))
	for i, occupancy := range cells {
		m.Pixels[i] = states[uint8(occupancy)]
	}
	return nil
}
