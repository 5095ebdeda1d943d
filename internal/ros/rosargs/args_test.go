package rosargs

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/gridshield/gridshield/internal/file/textfile"
	"github.com/gridshield/gridshield/internal/ros/transport"
)

func parse(t *testing.T, line string) *Args {
	t.Helper()
	a, err := Parse(strings.Fields("--ros-args "+line), "shield")
	if err != nil {
		t.Fatal(err)
	}
	return a
}

func paramsFile(t *testing.T, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "params.yaml")
	if err := os.WriteFile(path, []byte(text), 0o644); err != nil {
		t.Fatal(err)
	}
	return " --params-file " + path + " "
}

func TestSplit(t *testing.T) {
	plain, ros := Split(strings.Fields("a --ros-args -r x:=y -- --flag --ros-args -- b --ros-args"))
	if got := strings.Join(plain, " ") + "|" + strings.Join(ros, " "); got != "a --flag b|--ros-args -r x:=y -- --ros-args -- --ros-args" {
		t.Error(got)
	}
}

func TestTopics(t *testing.T) {
	for _, c := range []struct{ args, topic, want string }{
		{"", "odom", "/odom"},
		{"", "~/status", "/shield/status"},
		{"-r __ns:=/a/b", "odom", "/a/b/odom"},
		{"-r __ns:=/a", "/tf", "/tf"},
		{"-r /tf:=tf -r __ns:=/a", "/tf", "/a/tf"},
		{"-r __ns:=/a -r __node:=n", "~/status", "/a/n/status"},
		{"-r __name:=first -r __node:=second", "~", "/first"},
		{"-r n:__ns:=/a -r __node:=n", "odom", "/a/odom"},
		{"-r a:=b -r b:=c", "a", "/b"},
		{"-r a:=b --remap a:=c", "a", "/b"},
		{"-r other:a:=b -r shield:a:=c", "a", "/c"},
		{"-r shield:/a:=/b/c", "a", "/b/c"},
		{"-r rostopic://a:=b", "a", "/b"},
		{"-r rosservice://a:=b", "a", "/a"},
		{"-r __ns:=/a -- --ros-args -r x:={ns}/{node}/y", "x", "/a/shield/y"},
	} {
		if got, err := parse(t, c.args).Topic(c.topic); got != c.want {
			t.Errorf("%q: %s is %q (%v), want %s", c.args, c.topic, got, err, c.want)
		}
	}
}

func TestBadArguments(t *testing.T) {
	for line, want := range map[string]string{
		"-r":                     "needs a value",
		"a:=b":                   "needs -r",
		"--record x":             "before --ros-args",
		"-r a=b":                 "name:=value",
		"-r __ns:=robot":         "must start with /",
		"-r __node:=1st":         "node name",
		"-r a:=b//c":             "not a topic name",
		"-r a/*:=b":              "not a topic name",
		"-p x:=[1":               "-p",
		"-e a;b":                 "enclave",
		"--log-level wran":       `did you mean "warn"`,
		"--params-file /no/such": "cannot be read",
		paramsFile(t, "a: 1\n"):  "params.yaml:1",
		paramsFile(t, "- a\n"):   "ros__parameters",
		paramsFile(t, "shield:\n  ros_parameters:\n    a: 1\n"): "two underscores",
		paramsFile(t, "ros__parameters:\n  a: 1\n"):             "below a node's name",
	} {
		_, err := Parse(strings.Fields("--ros-args "+line), "shield")
		if _, located := errors.AsType[*textfile.Error](err); !located || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", line, err, want)
		}
	}
}

func TestParameterFile(t *testing.T) {
	file := paramsFile(t, `
/**:
  ros__parameters: {every: true, late: 1, for_others: 1, use_sim_tine: true}
/r1/shield:
  ros__parameters:
    late: 2
    scan: {topic: front}
    sources: [a, b]
r1:
  shield:
    ros__parameters: {nested: 0.25}
/*/shield:
  ros__parameters: {overridden: 1}
shield:
  ros__parameters: {every: false}
amcl:
  ros__parameters: {late: 9}
`)
	a := parse(t, "-p late:=0"+file+"-r __ns:=/r1 -p overridden:=3 -p other:overridden:=4")
	if !a.Bool("every", false) || a.Int("late", 0) != 2 || a.Text("scan.topic", "") != "front" || a.Float("overridden", 0) != 3 ||
		a.Duration("nested", 0) != 250*time.Millisecond || !slices.Equal(a.Texts("sources", nil), []string{"a", "b"}) ||
		a.Bool("use_sim_time", false) {
		t.Error("a value is wrong")
	}
	if err := a.Err(); err != nil {
		t.Error(err)
	}
	if w := a.Warnings(); len(w) != 1 || !strings.Contains(w[0], `did you mean "use_sim_time"`) {
		t.Errorf("warnings: %q", w)
	}
	if w := parse(t, paramsFile(t, "amcl: {ros__parameters: {a: 1}}")).Warnings(); len(w) != 1 || !strings.Contains(w[0], "no section for the node /shield") {
		t.Errorf("warnings: %q", w)
	}
}

func TestBadParameters(t *testing.T) {
	for line, want := range map[string]string{
		"-p timout:=1":           `did you mean "timeout"`,
		"-p shield:autostart:=1": "unknown parameter",
		"-p timeout:=0":          "must be from",
		"-p timeout:=.nan":       "timeout",
		"-p timeout:=soon":       "timeout",
		"-p topic:=a-b":          "not a topic name",
		"-p qos_overrides./odom.subscription.reliability:=reliabel":   `did you mean "reliable"`,
		"-p qos_overrides./odom.subscription.depth:=0":                "must be from 1",
		"-p qos_overrides./odom.publisher.depth:=1":                   "unknown parameter",
		paramsFile(t, "shield:\n  ros__parameters:\n    timout: 1\n"): "params.yaml:3",
	} {
		a := parse(t, line)
		a.Duration("timeout", time.Second)
		a.QoS(a.TopicParam("topic", "odom"), "subscription", transport.QoS{})
		if err := a.Err(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", line, err, want)
		}
	}
}

func TestAParentsGlobalParametersOnlyWarn(t *testing.T) {
	if _, err := Parse([]string{"--ros-args", "-p", "robot_description:=<robot>\n<link/>\n</robot>"}, "shield"); err != nil {
		t.Error(err)
	}
	for _, line := range []string{
		"-p autostart:=True", "-r __node:=shield -p timeouts:=['a','b']",
	} {
		a := parse(t, line+" -p timeout:=2")
		if a.Duration("timeout", 0) != 2*time.Second || a.Err() != nil || len(a.Warnings()) != 1 {
			t.Errorf("%s: %v, %q", line, a.Err(), a.Warnings())
		}
	}
}

func TestQoSAndLogging(t *testing.T) {
	a := parse(t, "-p qos_overrides./odom.subscription.reliability:=reliable -p qos_overrides./odom.subscription.durability:=transient_local "+
		"--log-level WARN --log-level other:=debug --disable-rosout-logs -e /secure")
	if got := a.QoS("/odom", "subscription", transport.SensorData); got != (transport.QoS{TransientLocal: true, Depth: 5}) {
		t.Errorf("QoS %+v", got)
	}
	if a.LogLevel != "warn" || a.Rosout || !a.Console || a.Enclave != "/secure" {
		t.Errorf("%+v", a)
	}
}

func FuzzParse(f *testing.F) {
	f.Add("-r __ns:=/a -r shield:x:=~/y -p a.b:=[1,2] --log-level info", "/**:\n  ros__parameters: {a: {b: 1}}\n")
	f.Fuzz(func(t *testing.T, line, file string) {
		if strings.Contains(line, "--params-file") {
			t.Skip() // it would read the machine's files
		}
		a, err := Parse(strings.Fields("--ros-args "+line), "shield")
		if err != nil || a.readDocument("params.yaml", []byte(file)) != nil {
			return
		}
		if topic := a.TopicParam("x", "x"); !absoluteName.MatchString(topic) {
			t.Errorf("topic %q", topic)
		}
		if d := a.Duration("a.b", time.Second); d <= 0 {
			t.Errorf("duration %v", d)
		}
		_, _ = a.Err(), a.Warnings()
	})
}
