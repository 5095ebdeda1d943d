package web

import (
	"bytes"
	"encoding/json"
	"fmt"
	"net"
	"net/http"
	"sync"
	"sync/atomic"
	"time"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/sim/trace"
)

const (
	// keyTimeout lets go of the keys when a browser hangs or closes. The page
	// repeats held keys three times as often.
	keyTimeout = 500 * time.Millisecond
	// viewerBacklog is three seconds of frames. A browser further behind loses some.
	viewerBacklog = 64
)

// Live serves the view of a running simulation, and takes the arrow keys from
// it. It is safe for concurrent use.
type Live struct {
	server   *http.Server
	url      string
	page     []byte
	limits   trace.Command
	now      func() time.Time
	drivable atomic.Bool // Command has been called, so the keys do something

	mu      sync.Mutex
	viewers map[chan []byte]struct{}
	latest  []byte
	keys    keys
	keysAt  time.Time
}

// keys holds -1, 0 or 1 for each axis.
type keys struct{ Forward, Left, Turn int8 }

// Listen starts to serve on a loopback address, given as "PORT" or "HOST:PORT".
// Port 0 picks a free one.
func Listen(address string, scene trace.Scene) (*Live, error) {
	return listen(address, scene, time.Now)
}

func listen(address string, scene trace.Scene, now func() time.Time) (*Live, error) {
	at, err := loopbackAddress(address)
	if err != nil {
		return nil, err
	}
	encoded, err := encodeScene(scene)
	if err != nil {
		return nil, err
	}
	var page bytes.Buffer
	if err := writePage(&page, pageData{Scene: encoded}, true); err != nil {
		return nil, err
	}
	listener, err := net.Listen("tcp", at.String())
	if err != nil {
		return nil, fmt.Errorf("cannot serve the live view: %w", err)
	}
	l := &Live{
		url: "http://" + listener.Addr().String() + "/", page: page.Bytes(), limits: scene.Limits, now: now,
		viewers: map[chan []byte]struct{}{},
	}
	routes := http.NewServeMux()
	routes.HandleFunc("GET /{$}", l.servePage)
	routes.HandleFunc("GET /frames", l.serveFrames)
	routes.HandleFunc("POST /keys", l.takeKeys)
	l.server = &http.Server{Handler: ownPageOnly(routes), ReadHeaderTimeout: 10 * time.Second}
	go func() { _ = l.server.Serve(listener) }() // if it fails, the keys time out and the page says so
	return l, nil
}

// URL returns the page to open.
func (l *Live) URL() string { return l.url }

// Close stops serving and drops every browser.
func (l *Live) Close() error { return l.server.Close() }

// Show sends a frame to every browser. It never waits for one.
func (l *Live) Show(f trace.Frame) {
	event, err := json.Marshal(struct {
		frameData
		Why      string `json:"why"`
		Drivable bool   `json:"drivable"`
	}{encodeFrame(f), controller.Reason(f.Reason).Explain(), l.drivable.Load()})
	if err != nil {
		return // a frame with no finite time cannot be placed
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	l.latest = event
	for viewer := range l.viewers {
		select {
		case viewer <- event:
		default:
		}
	}
}

// Command returns what the held keys ask for, at the scene's top speeds. It is
// zero and false when none is held, or the browser has fallen silent. The page
// offers the keys only once this has been called.
func (l *Live) Command() (command trace.Command, held bool) {
	l.drivable.Store(true)
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.keys == (keys{}) || l.now().Sub(l.keysAt) > keyTimeout {
		return trace.Command{}, false
	}
	return trace.Command{
		V:  float64(l.keys.Forward) * l.limits.V,
		VY: float64(l.keys.Left) * l.limits.VY,
		W:  float64(l.keys.Turn) * l.limits.W,
	}, true
}

func (l *Live) servePage(w http.ResponseWriter, _ *http.Request) {
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	_, _ = w.Write(l.page) // a browser that has gone needs no answer
}

func (l *Live) serveFrames(w http.ResponseWriter, r *http.Request) {
	viewer := make(chan []byte, viewerBacklog)
	l.mu.Lock()
	l.viewers[viewer] = struct{}{}
	if l.latest != nil {
		viewer <- l.latest
	}
	l.mu.Unlock()
	defer func() {
		l.mu.Lock()
		defer l.mu.Unlock()
		delete(l.viewers, viewer)
	}()

	w.Header().Set("Content-Type", "text/event-stream")
	for stream := http.NewResponseController(w); stream.Flush() == nil; {
		select {
		case event := <-viewer:
			fmt.Fprintf(w, "data: %s\n\n", event)
		case <-r.Context().Done():
			return
		}
	}
}

func (l *Live) takeKeys(w http.ResponseWriter, r *http.Request) {
	const longest = 256 // bytes; the page sends about 40
	var k keys
	decoder := json.NewDecoder(http.MaxBytesReader(w, r.Body, longest))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(&k); err != nil || min(k.Forward, k.Left, k.Turn) < -1 || max(k.Forward, k.Left, k.Turn) > 1 {
		http.Error(w, "expected forward, left and turn, each -1, 0 or 1", http.StatusBadRequest)
		return
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	l.keys, l.keysAt = k, l.now()
	w.WriteHeader(http.StatusNoContent)
}
