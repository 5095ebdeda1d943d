package gazebo

import (
	"errors"
	"time"

	"github.com/gridshield/gridshield/internal/gazebo/wire"
	"github.com/gridshield/gridshield/internal/view/sdf"
)

// The topics of Gazebo's window.
const (
	viewTopic  = "/gui/camera/pose"
	trackTopic = "/gui/track"
)

// window is Gazebo's, showing a run.
type window struct {
	drawn  bool          // under the server's mutex
	opened time.Duration // in Gazebo's time
	due    time.Time     // the real time at which it may be shown more
}

// openWindow returns once the window draws, so that nobody misses the start.
func (e *Engine) openWindow(i *Installation) error {
	w, settings := &window{opened: e.now}, e.file("window.config")
	if err := errors.Join(e.stage.SaveWindow(settings), e.notice(viewTopic, &w.drawn), e.node.Advertise(trackTopic, wire.CameraTrackType)); err != nil {
		return err
	}
	if err := e.launch(i, "Gazebo's window has closed", "-g", "--gui-config", settings); err != nil {
		return err
	}
	e.window = w
	return e.await("its window", patience, func() bool { return w.drawn })
}

// show holds some steps back to real time, if there is a window. For the first
// seconds it asks that to follow the robot, which it can only once it has drawn it.
func (e *Engine) show(steps int) error {
	const asking, behind, above = 5 * time.Second, 3.5, 5.5 // the last two in metres
	w := e.window
	if w == nil {
		return nil
	}
	time.Sleep(time.Until(w.due))
	if now := time.Now(); now.Sub(w.due) > retry { // it does not hurry after a stall
		w.due = now
	}
	if w.due = w.due.Add(time.Duration(steps) * e.tick); e.now-w.opened > asking {
		return nil
	}
	return e.node.Publish(trackTopic, wire.CameraTrackType, wire.Follow(sdf.RobotModel, behind, above))
}
