package bag_test

import (
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"go.yaml.in/yaml/v3"

	"github.com/gridshield/gridshield/internal/ros/bag"
	"github.com/gridshield/gridshield/internal/ros/cdr"
	"github.com/gridshield/gridshield/internal/testing/testenv"
	"github.com/gridshield/gridshield/msgs"
)

// recordedCounts returns what the recorder wrote into a bag's metadata.yaml.
func recordedCounts(t *testing.T, folder string) map[string]int {
	var m struct {
		Bag struct {
			Topics []struct {
				Topic struct{ Name string } `yaml:"topic_metadata"`
				Count int                   `yaml:"message_count"`
			} `yaml:"topics_with_message_count"`
		} `yaml:"rosbag2_bagfile_information"`
	}
	check(t, yaml.Unmarshal(must(os.ReadFile(filepath.Join(folder, "metadata.yaml")))(t), &m))
	counts := map[string]int{}
	for _, topic := range m.Bag.Topics {
		counts[topic.Topic.Name] = topic.Count
	}
	maps.DeleteFunc(counts, func(_ string, n int) bool { return n == 0 })
	return counts
}

// Each message of a type that we know must also come out of our encoder as long as the recorder's, less its padding.
func TestPublicRecordings(t *testing.T) {
	root := testenv.Shared(t, "bags")
	withoutMetadata := map[string]map[string]int{
		"amcl-zstd-chunks": {"/odom": 2639, "/tf": 5422, "/tf_static": 1, "/amcl_pose": 135},
		"db3-oldest":       {"/array_topic": 4, "/test_topic": 3},
		"mcap-unchunked":   {"example": 10},
	}
	kinds := map[string]msgs.Message{}
	for _, kind := range []msgs.Message{
		&msgs.Odometry{}, &msgs.TFMessage{}, &msgs.LaserScan{}, &msgs.PointCloud2{}, &msgs.Range{}, &msgs.Twist{}, &msgs.TwistStamped{},
		&msgs.String{}, &msgs.Bool{}, &msgs.Clock{}, &msgs.Log{}, &msgs.PoseArray{}, &msgs.PoseWithCovarianceStamped{}, &msgs.OccupancyGrid{},
	} {
		kinds[kind.ROSType()] = kind
	}
	for _, folder := range append(must(filepath.Glob(root+"/formats/*"))(t), must(filepath.Glob(root+"/[npt]*"))(t)...) {
		t.Run(filepath.Base(folder), func(t *testing.T) {
			b := open(t, folder)
			want, warnings := withoutMetadata[filepath.Base(folder)], 1
			if want == nil {
				want, warnings = recordedCounts(t, folder), 0
			}
			listed, read, last := map[string]int{}, map[string]int{}, b.Start
			for _, topic := range b.Topics {
				if topic.Count > 0 {
					listed[topic.Name] = topic.Count
				}
			}
			for m := range b.Messages(b.Topics...) {
				if read[m.Topic.Name]++; m.Time.Before(last) {
					t.Fatal("time runs backwards")
				}
				last = m.Time
				if kind := kinds[m.Topic.Type]; kind != nil {
					check(t, m.Decode(kind))
					if spare := bag.Size(m) - len(must(cdr.Append(nil, kind))(t)); spare < -4 || spare > 7 || spare < 0 && !strings.HasSuffix(m.Topic.Type, "Range") {
						t.Fatalf("%s has %d bytes that we do not know", m.Topic.Name, spare)
					}
				}
			}
			if diff := cmp.Diff(want, listed) + cmp.Diff(want, read); diff != "" || len(b.Warnings()) != warnings || !last.Equal(b.End) {
				t.Errorf("%s\nwarnings: %q", diff, b.Warnings())
			}
		})
	}
}
