// Package web shows runs in a browser: as a replay in one file, and
// live on loopback.
//
// A page loads nothing from anywhere else. Text from users' files reaches it
// only as JSON and is only ever set as text, and the page's content security
// policy lets no script run but our own.
package web

import (
	"crypto/sha256"
	"embed"
	"encoding/base64"
	"html/template"
	"io"
	"strings"

	"github.com/gridshield/gridshield/internal/sim/trace"
)

//go:embed assets
var assets embed.FS

var pageTemplate = template.Must(template.ParseFS(assets, "assets/page.html"))

// Report writes a page that replays the runs of a comparison side by side.
func Report(w io.Writer, c *trace.Comparison) error {
	scene, err := encodeScene(c.Scene)
	if err != nil {
		return err
	}
	data := pageData{Scene: scene, Shielded: encodeRun(c.Shielded), Unshielded: encodeRun(c.Unshielded)}
	data.Reasons = explainReasons(c.Shielded.Frames, c.Braking.Frames)
	if len(c.Braking.Frames) > 0 {
		data.Braking = new(encodeRun(c.Braking))
	}
	return writePage(w, data, false)
}

// Recording is a real robot's run, with what a shield would have done in it.
type Recording struct {
	Scene  trace.Scene
	Run    trace.Run
	Advice map[string]string // by reason
	Notes  []string          // what was assumed
}

// Replay writes the page of Report for a recording.
func Replay(w io.Writer, r Recording) error {
	scene, err := encodeScene(r.Scene)
	if err != nil {
		return err
	}
	return writePage(w, pageData{
		Scene: scene, Shielded: encodeRun(r.Run), Unshielded: encodeRun(trace.Run{}), Reasons: explainReasons(r.Run.Frames),
		Recorded: true, Advice: r.Advice, Notes: r.Notes,
	}, false)
}

func writePage(w io.Writer, data pageData, live bool) error {
	entry, connect := "replay.js", "'none'"
	if live {
		entry, connect = "live.js", "'self'"
	}
	var script strings.Builder
	for _, name := range []string{"floor.js", "panel.js", entry} {
		text, err := assets.ReadFile("assets/" + name)
		if err != nil {
			return err
		}
		script.Write(text)
	}
	style, err := assets.ReadFile("assets/style.css")
	if err != nil {
		return err
	}
	return pageTemplate.Execute(w, map[string]any{
		"Live":   live,
		"Data":   data,
		"Things": []string{"keepout", "goal", "scan", "cause", "person", "box", "robot", "adversary", "agent", "takeover"},
		"Script": template.JS(script.String()),
		"Style":  template.CSS(style),
		"Policy": "default-src 'none'; base-uri 'none'; img-src data:; connect-src " + connect +
			"; script-src " + hashSource(script.String()) + "; style-src " + hashSource(string(style)),
	})
}

// hashSource names one inline script or style in a content security policy.
func hashSource(text string) string {
	sum := sha256.Sum256([]byte(text))
	return "'sha256-" + base64.StdEncoding.EncodeToString(sum[:]) + "'"
}
