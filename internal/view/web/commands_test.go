package web

import (
	"bufio"
	"context"
	"encoding/json"
	"fmt"
	"os/exec"
	"path/filepath"
	"regexp"
	"testing"

	"github.com/chromedp/cdproto/input"

	"github.com/gridshield/gridshield/internal/sim/trace"
	"github.com/gridshield/gridshield/internal/testing/testenv"
)

// testCommands opens the pages of the real program.
func testCommands(browser context.Context, t *testing.T) {
	program := testenv.Binary(t)
	for _, game := range []string{"warehouse", "warehouse-chase"} {
		t.Run("demo "+game, func(t *testing.T) { testDemoReport(browser, t, program, game) })
	}
	t.Run("sim", func(t *testing.T) { testDrivingAtAWall(browser, t, program) })
}

func testDemoReport(browser context.Context, t *testing.T, program, game string) {
	path := filepath.Join(t.TempDir(), "report.html")
	out, err := exec.Command(program, "demo", game, "--json", "--report", path).Output()
	if err != nil {
		t.Fatal(err)
	}
	var result struct{ Unshielded trace.Summary }
	if err := json.Unmarshal(out, &result); err != nil {
		t.Fatal(err)
	}
	page := open(browser, t, "file://"+path)
	page.want(textOf("#shielded dd"), "0")
	page.want(textOf("#unshielded dd"), fmt.Sprint(result.Unshielded.Violations))
	page.want(`events.children.length > 0`, "true")
}

func testDrivingAtAWall(browser context.Context, t *testing.T, program string) {
	sim := exec.CommandContext(t.Context(), program, "sim", "warehouse", "--web", "--listen", "0", "--start", "7.2,3,0") // facing a rack
	log, err := sim.StderrPipe()
	if err != nil {
		t.Fatal(err)
	}
	if err := sim.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = sim.Wait() }) // it ends killed, with the test's context
	url := ""
	for lines := bufio.NewScanner(log); url == "" && lines.Scan(); {
		url = regexp.MustCompile(`http://127\.0\.0\.1:\d+/`).FindString(lines.Text())
	}
	if url == "" {
		t.Fatal("sim named no page")
	}
	page := open(browser, t, url)
	page.await(`!keys.hidden`)
	page.key(input.DispatchKeyEventTypeKeyDown, "ArrowUp")
	page.await(`[...document.querySelectorAll("#events code")].some(e => e.textContent == "obstacle")`)
	page.await("parseFloat(" + textOf("#live dl div:last-child dd") + ") >= 0.3")
	page.want(textOf("#live dd"), "0")
}
