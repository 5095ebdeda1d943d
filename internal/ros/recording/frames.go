package recording

import (
	"slices"

	"github.com/gridshield/gridshield/internal/ros/bag"
	"github.com/gridshield/gridshield/internal/ros/tf"
	"github.com/gridshield/gridshield/msgs"
)

// frames gives each frame's parent, from all the transforms in a bag.
type frames map[string]string

// ancestry lists a frame and all above it.
func (f frames) ancestry(frame string) []string {
	chain := []string{frame}
	for parent := f[frame]; parent != "" && !slices.Contains(chain, parent); parent = f[parent] {
		chain = append(chain, parent)
	}
	return chain
}

func (f frames) root(frame string) string {
	chain := f.ancestry(frame)
	return chain[len(chain)-1]
}

// readFrames finds the robot's frames, and collects the first static transform of each.
func (r *Recording) readFrames(odom *bag.Topic) (frames, error) {
	heard := false
	for _, value := range r.decoded(odom) {
		m := value.(*msgs.Odometry)
		r.OdomFrame, r.BaseFrame, heard = tf.Frame(m.Header.FrameID), tf.Frame(m.ChildFrameID), true
		break
	}
	if !heard {
		return nil, r.errorf("none of the messages on %s can be read as %s", odom.Name, odom.Type)
	}
	if r.BaseFrame == "" {
		r.BaseFrame = tf.Frame(r.args.Text("base_frame_id", ""))
	}
	tree, fixed := frames{}, map[string]bool{}
	for m, value := range r.decoded(keep(r.ofType(transformTypes), r.reads)...) {
		for _, t := range value.(*msgs.TFMessage).Transforms {
			child := tf.Frame(t.ChildFrameID)
			tree[child] = tf.Frame(t.Header.FrameID)
			if r.read[m.Topic] && !fixed[child] {
				fixed[child], r.statics.Transforms = true, append(r.statics.Transforms, t)
			}
		}
	}
	if top := tree.root(r.BaseFrame); top != tree.root(r.OdomFrame) {
		tree[top] = r.OdomFrame // the odometry's own messages say so
	}
	if above := tree.ancestry(r.OdomFrame)[1:]; slices.Contains(above, "map") {
		r.GlobalFrame = "map"
	} else if len(above) > 0 {
		r.GlobalFrame = above[0]
	}
	return tree, nil
}

func (r *Recording) reads(t *bag.Topic) bool {
	_, read := r.read[t]
	return read
}

// centre ties a frame that is not connected to the robot to its centre, by the highest frame above it.
func (r *Recording) centre(frame string, tree frames) {
	top := tree.root(frame)
	tree[top] = r.BaseFrame
	r.statics.Transforms = append(r.statics.Transforms, msgs.TransformStamped{
		Header: msgs.Header{FrameID: r.BaseFrame}, ChildFrameID: top, Transform: msgs.Transform{Rotation: msgs.FromYaw(0)},
	})
	r.warn("the bag has no transform from %q to the lidar's %q, so %q is taken to be at the robot's centre, facing forwards; record /tf_static too",
		r.BaseFrame, frame, top)
}
