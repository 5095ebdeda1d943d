package setup

import (
	"fmt"

	"github.com/gridshield/gridshield/internal/vehicle"
)

// usualTouch is the touch speed that a new file has, in m/s.
const usualTouch = 0.3

// offerTouchSpeed names the least touch speed at which a recorded drive would keep three
// quarters of its pace with people everywhere. It says nothing if the usual one does.
func offerTouchSpeed(b *vehicle.Bounds, drive []vehicle.Velocity) string {
	const (
		tolerable = 0.25
		step      = 0.05 // m/s
		steps     = 100
	)
	lost := func(touch float64) (share float64) {
		for _, v := range drive {
			share += (1 - b.TouchShare(v, touch)) / float64(len(drive))
		}
		return share
	}
	usual := lost(usualTouch)
	for i := 1; i <= steps && usual > tolerable; i++ {
		if touch := usualTouch + step*float64(i); lost(touch) <= tolerable {
			return fmt.Sprintf("Where somebody is near or could hide all along, a touch_speed of %g takes %.0f%% of the recorded drive's pace. "+
				"One of %.2f takes %.0f%%, and allows a touch at that speed. 'gridshield replay --sweep' compares these and other settings.",
				usualTouch, 100*usual, touch, 100*lost(touch))
		}
	}
	return ""
}
