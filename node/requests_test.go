package node

import (
	"strings"
	"testing"
	"time"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/ros/transport"
	"github.com/gridshield/gridshield/msgs"
)

const (
	modeTopic        = "/gridshield/mode"
	loadedRadius     = 0.4
	loadedAndDocking = "modes:\n  loaded: {radius: 0.4, max_speed: 0.3}\n  docking: {contact: {direction: ahead, speed: 0.05, lapse: 0.5}}\n"
)

var modal = setup{file: savedRoom + loadedAndDocking}

func (r *rig) ask(mode string) { r.publish(modeTopic, &msgs.String{Data: mode}) }

func (r *rig) inMode(name string) func() bool {
	return func() bool { return r.status.Value("mode") == name && r.status.Value("mode_requested") == "" }
}

func TestAModeWaitsUntilItIsSafe(t *testing.T) {
	r := newRig(t, modal)
	r.pose.X, r.wanted = 0.45, controller.Velocity{}
	r.run(time.Second)
	r.ask("loaded")
	if r.run(time.Second); r.status.Value("mode") != "default" || r.status.Value("mode_requested") != "loaded" {
		t.Fatalf("beside the wall: %+v", r.status)
	}
	r.wanted.V = 0.2
	r.until("the switch", 5*time.Second, r.inMode("loaded"))
	if r.pose.X < wallWidth+loadedRadius || r.logs.FilterMessageSnippet("loaded waits").Len() != 1 || r.logs.FilterMessageSnippet("mode loaded is in force").Len() != 1 {
		t.Errorf("at %.2f m: %v", r.pose.X, r.logs.All())
	}
}

func TestAnUnknownModeKeepsTheLastGoodOne(t *testing.T) {
	r := newRig(t, modal).cruise()
	r.ask("loaded\n")
	r.ask("laoded")
	r.until("the switch", time.Second, r.inMode("loaded"))
	if r.cruise(); !r.inMode("loaded")() || !strings.Contains(r.status.Value("mode_refused"), `"laoded"`) || r.status.Level != msgs.DiagnosticWarn ||
		r.logs.FilterMessageSnippet("laoded").Len() != 1 {
		t.Errorf("%+v; %v", r.status, r.logs.All())
	}
	r.ask("default")
	if r.until("the switch", time.Second, r.inMode("default")); r.status.Value("mode_refused") != "" {
		t.Errorf("%+v", r.status)
	}
}

func TestDockingLapsesToTheLoadThatCameJustBefore(t *testing.T) {
	r := newRig(t, modal)
	r.wanted = controller.Velocity{}
	r.run(time.Second)
	r.ask("loaded")
	r.ask("docking")
	if r.run(time.Second); !r.inMode("loaded")() {
		t.Errorf("%+v", r.status)
	}
}

func TestDockingTouchesAndLapses(t *testing.T) {
	r := newRig(t, modal)
	r.pose.X, r.wanted = roomWidth-0.6, controller.Velocity{V: 0.05}
	r.each = func() {
		if r.ticks%20 == 0 {
			r.ask("docking")
		}
	}
	r.until("the contact", 10*time.Second, func() bool { return r.pose.X+robotRadius >= roomWidth-wallWidth })
	if r.status.Value("promise_off") != "true" || !strings.Contains(r.status.Message, "the promise is off") || r.status.Level == msgs.DiagnosticOK {
		t.Errorf("%+v", r.status)
	}
	r.each = nil
	r.until("the stop", 500*time.Millisecond+period, r.stopped)
	r.staysStopped(time.Second)
}

// restartWith starts a node after a publisher has latched a request.
func restartWith(t *testing.T, request string) (*rig, transport.Publisher) {
	bus := NewBus()
	latched := must(bus.Connect().Advertise(modeTopic, &msgs.String{}, transport.Latched))
	_ = latched.Publish(&msgs.String{Data: request})
	s := modal
	s.connect = bus.Connect
	return newRig(t, s), latched
}

func TestALatchedRequestOutlastsARestartButNeverDocks(t *testing.T) {
	r, _ := restartWith(t, "loaded")
	r.until("the load", time.Second, r.inMode("loaded"))

	r, latched := restartWith(t, "docking")
	r.wanted = controller.Velocity{}
	r.after = func() {
		if m := r.node.Status().Mode; m.Name != "default" || m.Requested != "" {
			t.Fatalf("%+v", m)
		}
	}
	r.run(2 * time.Second)
	r.after = nil
	_ = latched.Publish(&msgs.String{Data: "docking"})
	r.until("docking", 2*period, r.inMode("docking"))
	r.until("the lapse", 500*time.Millisecond+period, r.inMode("default"))
}

func TestARequestThatWaitedOutAFreezeIsOld(t *testing.T) {
	r := newRig(t, modal)
	r.wanted = controller.Velocity{}
	r.run(time.Second)
	r.muted["node"] = true
	r.ask("docking")
	r.run(2 * time.Second)
	r.muted["node"] = false
	for range 100 {
		if r.step(); r.node.Status().Mode.PromiseOff {
			t.Fatalf("%+v", r.node.Status())
		}
	}
}
