package setup

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestASpeedMaskIsCheckedByNav2sScale(t *testing.T) {
	for _, c := range []struct{ scale, pixels, want string }{
		{"base: 0.0, multiplier: 0.01", "\xff\x99\x00", ""},
		{"base: 0.5, multiplier: -0.02", "\xff\x99\x99", "no pixel of the speed mask sets a limit"},
	} {
		dir := t.TempDir()
		for name, text := range map[string]string{
			"mask.pgm":  "P5 3 1 255\n" + c.pixels,
			"mask.yaml": "{image: mask.pgm, mode: scale, resolution: 0.05, origin: [0, 0, 0], negate: 0, occupied_thresh: 1, free_thresh: 0}",
			"nav2.yaml": "local_costmap: {ros__parameters: {robot_radius: 0.2}}\ninfo_server: {ros__parameters: {type: 2, " + c.scale + "}}",
		} {
			if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
				t.Fatal(err)
			}
		}
		result := made(t, Request{LiveMap: true, SpeedMask: filepath.Join(dir, "mask.yaml"), Nav2Params: filepath.Join(dir, "nav2.yaml")})
		if got := strings.Join(result.Warnings, "\n"); !strings.Contains(got, c.want) || c.want == "" && got != "" {
			t.Errorf("with %s it warns %q, want %q", c.scale, got, c.want)
		}
	}
}
