package usertest

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/gridshield/gridshield/internal/testing/testenv"
)

func TestMain(m *testing.M) { os.Exit(testenv.Isolate(m)) }

var (
	codeBlock = regexp.MustCompile("(?ms)^ *```(\\w*)\n(.*?)^ *```$")
	link      = regexp.MustCompile(`\]\(([^)#:]*)(?:#([^)]*))?\)`)
	heading   = regexp.MustCompile(`(?m)^#+ (.*)$`)
	notInSlug = regexp.MustCompile(`[^\w -]`)
)

func pages(t *testing.T) []string {
	root := testenv.Root(t)
	docs, err := filepath.Glob(filepath.Join(root, "docs", "*.md"))
	if err != nil || len(docs) == 0 {
		t.Fatalf("no pages: %v", err)
	}
	return append(docs, filepath.Join(root, "README.md"))
}

func read(tb testing.TB, path string) string {
	data, err := os.ReadFile(path)
	if err != nil {
		tb.Fatal(err)
	}
	return string(data)
}

func write(tb testing.TB, path, text string) {
	if err := os.WriteFile(path, []byte(text), 0o644); err != nil {
		tb.Fatal(err)
	}
}

// Each page's sh blocks run in order, in a folder that holds games/ and examples/.
// A block whose first line is "# file: NAME" is written there. What needs ROS 2,
// Gazebo, a terminal or the checkout is in bash blocks.
func TestTheManualsCommandsRun(t *testing.T) {
	testenv.Tool(t, "python3")
	bin, ran := filepath.Dir(testenv.Binary(t)), 0
	for _, page := range pages(t) {
		t.Run(filepath.Base(page), func(t *testing.T) {
			dir := t.TempDir()
			for _, folder := range []string{"games", "examples"} {
				if err := os.CopyFS(filepath.Join(dir, folder), os.DirFS(filepath.Join(testenv.Root(t), folder))); err != nil {
					t.Fatal(err)
				}
			}
			for _, block := range codeBlock.FindAllStringSubmatch(read(t, page), -1) {
				language, body := block[1], block[2]
				first, _, _ := strings.Cut(body, "\n")
				if name, isFile := strings.CutPrefix(first, "# file: "); isFile {
					write(t, filepath.Join(dir, name), body)
				} else if language == "sh" {
					ran++
					shell := exec.CommandContext(t.Context(), "bash", "-euo", "pipefail", "-c", body)
					shell.Dir = dir
					shell.Env = append(os.Environ(), "PATH="+bin+":"+os.Getenv("PATH"), "ROS_LOCALHOST_ONLY=1")
					if out, err := shell.CombinedOutput(); err != nil {
						t.Fatalf("%s\n%v\n%s", body, err, out)
					}
				}
			}
		})
	}
	if ran == 0 {
		t.Error("no block ran")
	}
}

func TestTheManualsLinksLeadSomewhere(t *testing.T) {
	for _, page := range pages(t) {
		for _, l := range link.FindAllStringSubmatch(codeBlock.ReplaceAllString(read(t, page), ""), -1) {
			target := page
			if l[1] != "" {
				target = filepath.Join(filepath.Dir(page), l[1])
			}
			if _, err := os.Stat(target); err != nil || l[2] != "" && !hasHeading(read(t, target), l[2]) {
				t.Errorf("%s: %s leads nowhere", filepath.Base(page), l[0])
			}
		}
	}
}

func hasHeading(page, slug string) bool {
	for _, h := range heading.FindAllStringSubmatch(page, -1) {
		if strings.ReplaceAll(notInSlug.ReplaceAllString(strings.ToLower(h[1]), ""), " ", "-") == slug {
			return true
		}
	}
	return false
}
