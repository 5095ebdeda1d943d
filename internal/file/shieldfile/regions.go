package shieldfile

import (
	"encoding/binary"
	"errors"
	"maps"
	"slices"

	"github.com/gridshield/gridshield/internal/file/gridmap"
	"github.com/gridshield/gridshield/internal/vehicle/model"
)

// rulesVersion is the format version of a vehicle file with rules. Its last section has
// two sections for each region that is a mask, in the order of their names: the name, and the mask.
const rulesVersion = 3

func encodeRegions(masks *model.RegionMasks) (data []byte, err error) {
	if masks == nil {
		return nil, nil
	}
	for _, name := range slices.Sorted(maps.Keys(masks.ByName)) {
		mask, err := encodeMap(masks.ByName[name])
		if err != nil {
			return nil, err
		}
		for _, section := range [][]byte{[]byte(name), mask} {
			data = append(binary.AppendUvarint(data, uint64(len(section))), section...)
		}
	}
	return data, nil
}

// decodeRegions leaves into nil if there is no data.
func decodeRegions(data []byte, into **model.RegionMasks) error {
	if len(data) == 0 {
		return nil
	}
	masks := map[string]*gridmap.Map{}
	for c := (cursor{data: data}); len(c.data) > 0; {
		name, picture, mask := string(c.section()), c.section(), new(gridmap.Map)
		if c.short || masks[name] != nil {
			return errors.New("the masks of its regions do not add up")
		}
		if err := mask.UnmarshalBinary(picture); err != nil {
			return err
		}
		masks[name] = mask
	}
	*into = &model.RegionMasks{ByName: masks}
	return nil
}
