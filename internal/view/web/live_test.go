package web

import (
	"errors"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/gridshield/gridshield/internal/sim/trace"
)

// start serves the room, on a clock that moves only when the test adds to it.
func start(t *testing.T) (live *Live, nanoseconds *atomic.Int64) {
	nanoseconds = new(atomic.Int64)
	live, err := listen("0", room(), func() time.Time { return time.Unix(0, nanoseconds.Load()) })
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { live.Close() })
	return live, nanoseconds
}

type request struct{ method, path, host, origin, body string }

// send always connects to the test's own server, whatever the headers say.
func (r request) send(t *testing.T, live *Live) int {
	t.Helper()
	req, err := http.NewRequestWithContext(t.Context(), r.method, live.URL()+r.path, strings.NewReader(r.body))
	if err != nil {
		t.Fatal(err)
	}
	req.Host = r.host
	if r.origin != "" {
		req.Header.Set("Origin", r.origin)
	}
	response, err := http.DefaultClient.Do(req)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { response.Body.Close() })
	return response.StatusCode
}

func press(body string) request {
	return request{"POST", "keys", "localhost:8080", "http://localhost:8080", body}
}

func TestOnlyLoopbackAddressesAreTaken(t *testing.T) {
	for given, want := range map[string]string{
		"8080": "127.0.0.1:8080", "LocalHost:0": "127.0.0.1:0", "127.0.0.2:80": "127.0.0.2:80", "[::1]:1": "[::1]:1",
	} {
		if got, err := loopbackAddress(given); err != nil || got.String() != want {
			t.Errorf("%q gave %v, %v; want %s", given, got, err, want)
		}
	}
	for _, given := range []string{"", ":8080", "0.0.0.0:80", "[::]:80", "192.0.2.1:80", "localhost.example:80", "localhost", "70000", "-1", "localhost:http"} {
		if got, err := loopbackAddress(given); !errors.Is(err, ErrAddress) {
			t.Errorf("%q gave %v, %v; want ErrAddress", given, got, err)
		}
	}
	if _, err := Listen("no port", room()); !errors.Is(err, ErrAddress) {
		t.Errorf("Listen gave %v, want ErrAddress", err)
	}
}

func FuzzLoopbackAddress(f *testing.F) {
	f.Add("localhost:80")
	f.Add("[::ffff:127.0.0.1]:0")
	f.Fuzz(func(t *testing.T, given string) {
		if got, err := loopbackAddress(given); err == nil && !got.Addr().IsLoopback() {
			t.Errorf("%q gave %v", given, got)
		}
	})
}

func TestOtherPagesCanNeitherWatchNorDrive(t *testing.T) {
	live, _ := start(t)
	const forward = `{"forward": 1}`
	for r, want := range map[request]int{
		{"GET", "", "", "", ""}:                                              http.StatusOK,
		{"GET", "frames", "[::1]:9", "", ""}:                                 http.StatusOK,
		{"GET", "", "site.example", "", ""}:                                  http.StatusForbidden,
		{"GET", "frames", "localhost.example:80", "", ""}:                    http.StatusForbidden,
		{"GET", "frames", "", "http://site.example", ""}:                     http.StatusForbidden,
		{"POST", "keys", "site.example", "http://site.example", forward}:     http.StatusForbidden,
		{"POST", "keys", "localhost:8080", "http://localhost:9090", forward}: http.StatusForbidden,
		{"POST", "keys", "", "null", forward}:                                http.StatusForbidden,
		{"POST", "keys", "", "", forward}:                                    http.StatusForbidden,
		{"GET", "keys", "", "", forward}:                                     http.StatusMethodNotAllowed,
		press(`{"forward": 2}`):                                              http.StatusBadRequest,
		press(`{"forward": 1, "v": 9}`):                                      http.StatusBadRequest,
		press(strings.Repeat(" ", 1000) + forward):                           http.StatusBadRequest,
	} {
		if got := r.send(t, live); got != want {
			t.Errorf("%.40v: status %d, want %d", r, got, want)
		}
	}
	if command, held := live.Command(); held {
		t.Errorf("a refused request drives the robot at %+v", command)
	}
}

func TestKeysAreLetGoWhenTheBrowserFallsSilent(t *testing.T) {
	live, clock := start(t)
	press(`{"forward": -1, "left": 1, "turn": 1}`).send(t, live)
	clock.Add(int64(keyTimeout))
	if got, held := live.Command(); !held || got != (trace.Command{V: -0.5, W: 1.5}) {
		t.Errorf("got %+v, %v", got, held)
	}
	clock.Add(1)
	if got, held := live.Command(); held || got != (trace.Command{}) {
		t.Errorf("after the timeout, got %+v, %v", got, held)
	}
}

func TestAViewerThatDoesNotReadCostsABoundedBacklog(t *testing.T) {
	live, _ := start(t)
	stuck := make(chan []byte, viewerBacklog)
	live.viewers[stuck] = struct{}{}
	for range 2 * viewerBacklog {
		live.Show(trace.Frame{})
	}
	if len(stuck) != viewerBacklog {
		t.Errorf("%d frames wait, want %d", len(stuck), viewerBacklog)
	}
}
