package vehicle

import "github.com/gridshield/gridshield/internal/file/strictyaml"

// readVisit reads the regions of a patrol. The node may be nil.
func (r *Rules) readVisit(n *strictyaml.Node) error {
	if n == nil {
		return nil
	}
	items, err := n.List()
	if err != nil || len(items) == 0 || len(items) > maxRegions {
		return n.Errorf("%s must be a list of 1 to %d names of regions, such as [dock, store]", n.Path(), maxRegions)
	}
	for _, item := range items {
		name, err := item.Text()
		if err != nil {
			return err
		}
		region, err := r.FindRegion(name, Source{item})
		if err != nil {
			return err
		}
		r.Visit = append(r.Visit, region)
	}
	return nil
}
