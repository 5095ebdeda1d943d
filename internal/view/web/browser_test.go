package web

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/chromedp"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/file/gridmap"
	"github.com/gridshield/gridshield/internal/sim/trace"
	"github.com/gridshield/gridshield/internal/testing/testenv"
)

func TestMain(m *testing.M) { os.Exit(testenv.Isolate(m)) }

// patience is long, for a busy machine. Only a failing test waits it out.
const patience = time.Minute

const markup = `</script></title><img src=x onerror="window.injected=1"><b>&amp;`

// room is 4 m by 3 m with its corner at (-1, -1), and a block in its upper left.
func room() trace.Scene {
	m := &gridmap.Map{Width: 4, Height: 3, Resolution: 1, OriginX: -1, OriginY: -1, Pixels: make([]gridmap.State, 12)}
	m.Pixels[2*4+0] = gridmap.Occupied
	return trace.Scene{Name: markup, Map: m, Body: trace.Body{Radius: 0.2}, Limits: trace.Command{V: 0.5, W: 1.5}}
}

// drive goes along the x axis for two seconds, with a frame every tenth.
func drive(change func(i int, f *trace.Frame)) (run trace.Run) {
	for i := range 21 {
		f := trace.Frame{Time: float64(i) / 10, Pose: trace.Pose{X: float64(i) / 10}, Wanted: trace.Command{V: 1}, Sent: trace.Command{V: 1}}
		change(i, &f)
		run.Frames = append(run.Frames, f)
	}
	return run
}

func comparison() *trace.Comparison {
	c := &trace.Comparison{Scene: room()}
	c.Shielded = drive(func(i int, f *trace.Frame) {
		switch f.Verdict, f.Reason = "pass", "safe"; {
		case i >= 5 && i < 9:
			f.Verdict, f.Reason, f.Sent.V = "slow", "obstacle", 0.25
		case i == 15:
			f.Verdict, f.Reason, f.Wanted.V = markup, markup, math.NaN()
		}
	})
	c.Unshielded = drive(func(i int, f *trace.Frame) { f.Contact = i >= 18 })
	c.Unshielded.Summary.Violations = 1
	return c
}

type tab struct {
	*testing.T
	ctx context.Context
}

func startBrowser(t *testing.T) context.Context {
	options := append(chromedp.DefaultExecAllocatorOptions[:],
		chromedp.ExecPath(testenv.Tool(t, "chromium")), chromedp.DisableGPU,
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"))
	ctx, stop := chromedp.NewExecAllocator(context.Background(), options...)
	t.Cleanup(stop)
	ctx, stop = chromedp.NewContext(ctx)
	t.Cleanup(stop)
	if err := chromedp.Do(ctx); err != nil {
		t.Fatal(err)
	}
	return ctx
}

// open loads a page. An error on its console fails the test: a script's fault,
// or an attempt to load something that the page's policy forbids.
func open(browser context.Context, t *testing.T, url string) tab {
	ctx, closeTab := chromedp.NewContext(browser)
	console, done := chromedp.Console(ctx), make(chan struct{})
	go func() {
		defer close(done)
		for message, err := range console {
			if err == nil && message.Type != "warning" && (message.Source != "network" || !strings.HasPrefix(url, "http")) {
				t.Errorf("console: %v", message)
			}
		}
	}()
	t.Cleanup(func() { closeTab(); <-done })
	page := tab{t, ctx}
	page.do(chromedp.EmulateViewport(1280, 1200), chromedp.Navigate(url))
	page.await(`document.body.dataset.ready`)
	return page
}

func openReport(browser context.Context, t *testing.T, c *trace.Comparison) tab {
	return openWritten(browser, t, func(w io.Writer) error { return Report(w, c) })
}

func openWritten(browser context.Context, t *testing.T, write func(io.Writer) error) tab {
	var page bytes.Buffer
	path := filepath.Join(t.TempDir(), "report.html")
	if err := write(&page); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(path, page.Bytes(), 0o600); err != nil {
		t.Fatal(err)
	}
	return open(browser, t, "file://"+path)
}

func (p tab) do(steps ...chromedp.Action[chromedp.Void]) {
	p.Helper()
	ctx, cancel := context.WithTimeout(p.ctx, 2*patience)
	defer cancel()
	if err := chromedp.Do(ctx, steps...); err != nil {
		p.Fatal(err)
	}
}

func (p tab) await(condition string) {
	p.Helper()
	poll := chromedp.Poll[chromedp.Void](condition, chromedp.WithPollingInterval(10*time.Millisecond), chromedp.WithPollingTimeout(patience))
	if err := chromedp.Do(p.ctx, poll); err != nil {
		p.Fatalf("never true: %s: %v", condition, err)
	}
}

func (p tab) want(expression, want string) {
	p.Helper()
	if got, err := chromedp.Run(p.ctx, chromedp.Evaluate[string]("String("+expression+")")); err != nil || got != want {
		p.Errorf("%s is %q (%v), want %q", expression, got, err, want)
	}
}

func textOf(selector string) string {
	return fmt.Sprintf("document.querySelector(%q).textContent", selector)
}

// colourAt is the drawn colour of a point of the room, which fills the canvas but for a margin.
func colourAt(panel string, x, y float64) string {
	return fmt.Sprintf(`(c => { const s = Math.min(c.width / 4, c.height / 3) / 1.02;
		return c.getContext("2d").getImageData(c.width / 2 + (%g - 1) * s, c.height / 2 - (%g - 0.5) * s, 1, 1).data.slice(0, 3);
	})(document.querySelector("%s canvas"))`, x, y, panel)
}

func (p tab) slideTo(seconds float64) {
	p.Helper()
	p.do(chromedp.Evaluate[chromedp.Void](fmt.Sprintf(`time.value = %g; time.dispatchEvent(new Event("input"))`, seconds)))
}

func (p tab) key(kind input.DispatchKeyEventType, key string) {
	p.Helper()
	if _, err := chromedp.Call(p.ctx, input.DispatchKeyEvent, input.DispatchKeyEventParams{Type: kind, Key: key}); err != nil {
		p.Fatal(err)
	}
}

func (p tab) wantNoInjection() {
	p.Helper()
	p.want(textOf("#name"), markup)
	p.want(`document.title`, markup+" · gridshield")
	p.want(`[window.injected, document.images.length, document.scripts.length]`, ",0,2")
}

func TestInBrowser(t *testing.T) {
	if testing.Short() {
		t.Skip("it starts a browser")
	}
	browser := startBrowser(t)
	for name, test := range map[string]func(context.Context, *testing.T){
		"slider": testSlider, "interventions": testInterventions, "sparse runs": testSparseRuns, "live": testLive,
		"commands": testCommands, "recording": testRecording,
	} {
		t.Run(name, func(t *testing.T) { test(browser, t) })
	}
}

func testSlider(browser context.Context, t *testing.T) {
	const floor, wall, green, amber, red = "250,251,252", "44,54,72", "20,134,109", "185,116,0", "217,38,38"
	page := openReport(browser, t, comparison())
	page.want(textOf("#shielded dd")+"+"+textOf("#unshielded dd"), "01")
	page.want(colourAt("#shielded", -0.5, 1.5), wall)
	page.want(colourAt("#shielded", -0.5, -0.5), floor)
	page.want(colourAt("#shielded", 2, 0.16), green)
	page.want(colourAt("#unshielded", 2, 0.16), red)
	page.want(textOf("#unshielded .badge"), "contact")

	page.slideTo(0.65)
	page.want(colourAt("#shielded", 2, 0.16), floor)
	page.want(colourAt("#shielded", 0.6, 0.16), amber)
	page.want(textOf("#shielded .sent"), "0.25 m/s · 0.00 rad/s")
	page.want(textOf("#unshielded .badge"), "no shield")

	page.key(input.DispatchKeyEventTypeKeyDown, "ArrowRight")
	page.want(textOf("#clock"), "0.7 / 2.0 s")
	page.do(chromedp.Click(chromedp.CSS("#play")))
	page.await(textOf("#clock") + ` == "2.0 / 2.0 s" && ` + textOf("#play") + ` == "Play"`)
}

func testInterventions(browser context.Context, t *testing.T) {
	page := openReport(browser, t, comparison())
	page.want(`[...document.querySelectorAll("#events time, #events .length")].map(e => e.textContent)`, "0.5 s,for 0.4 s,1.5 s,for 0.1 s")
	page.do(chromedp.Click(chromedp.CSS("#events li:first-child button")))
	page.want(textOf("#clock"), "0.5 / 2.0 s")
	page.want(textOf("#shielded .badge"), "slow")
	page.want(textOf("#shielded .why")+".toLowerCase()", controller.ReasonObstacle.Explain())

	page.do(chromedp.Click(chromedp.CSS("#events li:last-child button")))
	page.want(textOf("#shielded .badge"), markup)
	page.want(textOf("#shielded .why"), markup)
	page.want(textOf("#events [aria-current] code"), markup)
	page.wantNoInjection()
}

func testRecording(browser context.Context, t *testing.T) {
	const floor, echo, cause = "250,251,252", "21,170,191", "214,51,108"
	r := Recording{Scene: room(), Advice: map[string]string{"hazard": markup}, Notes: []string{markup}}
	r.Run = drive(func(i int, f *trace.Frame) {
		f.Verdict, f.Scan = trace.Idle, []trace.Point{{X: 2.5, Y: float64(i / 10)}}
		if i >= 5 && i < 9 {
			f.Verdict, f.Reason, f.Cause = "stop", "hazard", &trace.Cause{X: 1.5, Y: 1, What: "echo", Source: markup}
		}
	})
	page := openWritten(browser, t, func(w io.Writer) error { return Replay(w, r) })
	page.want(`[panels.children.length, events.children.length]`, "1,1")
	page.want(textOf("#shielded .why"), "No motion is wanted")
	page.want(textOf("#advice li"), "hazard "+markup)
	page.want(textOf("#notes li"), markup)
	page.slideTo(0.25)
	page.want(colourAt("#shielded", 1.5, 1), floor)
	page.want(colourAt("#shielded", 2.5, 0), echo) // kept from the first frame
	page.slideTo(0.65)
	page.want(colourAt("#shielded", 1.5, 1), cause)
	page.want(textOf("#shielded .why")+`.split(": ")[1]`, "echo of "+markup+" at (1.50, 1.00)")
	page.wantNoInjection()

	empty := openWritten(browser, t, func(w io.Writer) error { return Replay(w, Recording{}) })
	empty.want(`transport.hidden`, "true")
}

func testSparseRuns(browser context.Context, t *testing.T) {
	counts := &trace.Comparison{Unshielded: trace.Run{Summary: trace.Summary{Steps: 50, Violations: 7}}}
	page := openReport(browser, t, counts)
	page.want(textOf("#unshielded dd"), "7")
	page.want(`transport.hidden`, "true")

	plane := comparison()
	plane.Scene.Map, plane.Unshielded.Frames = nil, plane.Unshielded.Frames[:1]
	plane.Scene.Body = trace.Body{Footprint: []trace.Point{{X: 0.3}, {X: -0.2, Y: 0.2}, {X: -0.2, Y: -0.2}}}
	openReport(browser, t, plane).want(textOf("#clock"), "2.0 / 2.0 s")
}

func testLive(browser context.Context, t *testing.T) {
	live, _ := start(t)
	frames := comparison().Shielded.Frames
	live.Show(frames[0])
	page := open(browser, t, live.URL())
	for _, f := range frames[1:16] {
		live.Show(f)
	}
	page.await(fmt.Sprintf("%s == %q", textOf("#live .why"), markup))
	page.want(`events.children.length`, "2")
	page.want(`keys.hidden`, "true")
	live.Command()
	live.Show(frames[16])
	page.await(`!keys.hidden`)
	page.wantNoInjection()

	awaitCommand := func(want trace.Command) {
		t.Helper()
		poll, giveUp := time.Tick(5*time.Millisecond), time.After(patience)
		for got, _ := live.Command(); got != want; got, _ = live.Command() {
			select {
			case <-poll:
			case <-giveUp:
				t.Fatalf("the command is %+v, want %+v", got, want)
			}
		}
	}
	page.key(input.DispatchKeyEventTypeKeyDown, "ArrowUp")
	page.key(input.DispatchKeyEventTypeKeyDown, "ArrowRight")
	awaitCommand(trace.Command{V: 0.5, W: -1.5})
	page.key(input.DispatchKeyEventTypeKeyUp, "ArrowUp")
	awaitCommand(trace.Command{W: -1.5})
	page.do(chromedp.Evaluate[chromedp.Void](`dispatchEvent(new Event("blur"))`))
	awaitCommand(trace.Command{})

	if err := live.Close(); err != nil {
		t.Fatal(err)
	}
	page.await(textOf("#link") + `.includes("has gone")`)
}
