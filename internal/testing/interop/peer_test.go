package interop

import (
	"fmt"
	"net/url"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/gridshield/gridshield/internal/ros/dds/ddstest"
	"github.com/gridshield/gridshield/internal/testing/testenv"
)

// items are a message's fields by their paths, as in testdata/peer/text.h.
type items map[string]string

func (i items) number(path string) float64 {
	value, err := strconv.ParseFloat(i[path], 64)
	if err != nil {
		panic(fmt.Sprintf("no number at %s in %v", path, i))
	}
	return value
}

// lookup returns a value of a DiagnosticStatus.
func (i items) lookup(key string) string {
	for path, value := range i {
		if entry, isKey := strings.CutSuffix(path, ".key"); isKey && value == key {
			return i[entry+".value"]
		}
	}
	return ""
}

// The QoS profiles of a ROS 2 graph.
const (
	reliable   = "reliable volatile"
	sensorData = "best_effort volatile"
	latched    = "reliable transient_local"
)

// peer is the Fast DDS program. Topics have their DDS names, such as "rt/odom".
type peer struct {
	*child
	latest map[string]items // by the event's first two words, such as "message rt/odom"
	watch  func(event string, content items)
}

// startPeer also confines the test to a loopback graph of its own.
func startPeer(t *testing.T) *peer {
	domain := ddstest.Confine(t)
	testenv.Tool(t, "fastddsgen")
	config, err := exec.Command("g++", "-E", "-dM", "-xc++", "-include", "fastrtps/config.h", os.DevNull).Output()
	if err != nil {
		testenv.Missing(t, "g++ and libfastrtps-dev")
	}
	return &peer{child: spawn(t, compiled(t, "peer", string(config)), strconv.Itoa(domain)), latest: map[string]items{}}
}

func (p *peer) send(topic string, content items) {
	p.t.Helper()
	words := []any{"send", topic}
	for path, value := range content {
		words = append(words, path+"="+strings.ReplaceAll(url.PathEscape(value), "%2C", ","))
	}
	p.say(words...)
}

func (p *peer) note(line string) {
	words, content := strings.Fields(line), items{}
	if len(words) < 2 {
		return
	}
	for _, word := range words[2:] {
		path, value, _ := strings.Cut(word, "=")
		content[path], _ = url.PathUnescape(value)
	}
	event := words[0] + " " + words[1]
	p.latest[event] = content
	if p.watch != nil {
		p.watch(event, content)
	}
}

// until takes events until done. It calls repeat, if not nil, at once and then at 50 Hz.
func (p *peer) until(what string, repeat func(), done func() bool) {
	p.t.Helper()
	tick, giveUp := time.NewTicker(20*time.Millisecond), time.Now().Add(patience)
	defer tick.Stop()
	for !done() {
		if time.Now().After(giveUp) {
			p.t.Fatalf("gave up waiting for %s", what)
		}
		if repeat != nil {
			repeat()
		}
		for line, ok := p.hear(tick.C); ok; line, ok = p.hear(tick.C) {
			if p.note(line); done() {
				return
			}
		}
	}
}

// await returns the latest event of a kind, once there is one.
func (p *peer) await(event string, repeat func()) items {
	p.t.Helper()
	p.until(event, repeat, func() bool { return p.latest[event] != nil })
	return p.latest[event]
}
