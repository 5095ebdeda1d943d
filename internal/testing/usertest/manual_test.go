package usertest

import (
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/gridshield/gridshield/internal/testing/testenv"
)

func TestMain(m *testing.M) { os.Exit(testenv.Isolate(m)) }

var (
	codeBlock = regexp.MustCompile("(?ms)^ *```(\\w*)\n(.*?)^ *```$")
	link      = regexp.MustCompile(`\]\(([^)#:]*)(?:#([^)]*))?\)`)
	pagePath  = regexp.MustCompile(`\b(docs/[\w/-]+\.md)(?:#([\w-]+))?`)
	heading   = regexp.MustCompile(`(?m)^#+ (.*)$`)
	notInSlug = regexp.MustCompile(`[^\w -]`)
)

// pages lists the manual's files by their paths from the root.
func pages(t *testing.T) []string {
	docs, err := fs.Glob(os.DirFS(testenv.Root(t)), "docs/*/*.md")
	if err != nil || len(docs) == 0 {
		t.Fatalf("no pages: %v", err)
	}
	return append(docs, "README.md", "CONTRIBUTING.md")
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
	root, bin, found := testenv.Root(t), filepath.Dir(testenv.Binary(t)), false
	for _, page := range pages(t) {
		blocks := codeBlock.FindAllStringSubmatch(read(t, filepath.Join(root, page)), -1)
		if !slices.ContainsFunc(blocks, func(block []string) bool { return block[1] == "sh" }) {
			continue
		}
		found = true
		t.Run(strings.TrimPrefix(page, "docs/"), func(t *testing.T) {
			t.Parallel()
			dir := t.TempDir()
			for _, folder := range []string{"games", "examples"} {
				if err := os.CopyFS(filepath.Join(dir, folder), os.DirFS(filepath.Join(root, folder))); err != nil {
					t.Fatal(err)
				}
			}
			for _, block := range blocks {
				language, body := block[1], block[2]
				first, _, _ := strings.Cut(body, "\n")
				if name, isFile := strings.CutPrefix(first, "# file: "); isFile {
					write(t, filepath.Join(dir, name), body)
				} else if language == "sh" {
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
	if !found {
		t.Error("there is no block to run")
	}
}

func TestTheManualsLinksLeadSomewhere(t *testing.T) {
	root := testenv.Root(t)
	for _, page := range pages(t) {
		path := filepath.Join(root, page)
		for _, l := range link.FindAllStringSubmatch(codeBlock.ReplaceAllString(read(t, path), ""), -1) {
			target := path
			if l[1] != "" {
				target = filepath.Join(filepath.Dir(path), l[1])
			}
			if !exists(t, target, l[2]) {
				t.Errorf("%s: %s leads nowhere", page, l[0])
			}
		}
	}
}

func TestTheReadmeListsEveryPage(t *testing.T) {
	root := testenv.Root(t)
	readme := read(t, filepath.Join(root, "README.md"))
	walk(t, filepath.Join(root, "docs"), func(path string) {
		page := "docs/" + path
		if filepath.Ext(page) == ".md" && (!slices.Contains(pages(t), page) || !strings.Contains(readme, "]("+page+")")) {
			t.Errorf("%s is not in a folder of docs, or the README does not list it", page)
		}
	})
}

// Comments, messages and settings name pages by their path from the root.
func TestPagesThatTheCodeNamesExist(t *testing.T) {
	root, named := testenv.Root(t), 0
	walk(t, root, func(path string) {
		if !slices.Contains([]string{".go", ".py", ".yaml", ".service", ".xml", ".txtar", ".html", ".js"}, filepath.Ext(path)) {
			return
		}
		for _, p := range pagePath.FindAllStringSubmatch(read(t, filepath.Join(root, path)), -1) {
			if named++; !exists(t, filepath.Join(root, p[1]), p[2]) {
				t.Errorf("%s: there is no %s", path, p[0])
			}
		}
	})
	if named == 0 {
		t.Error("no file names a page")
	}
}

// walk visits each file under a folder by its path from there, and skips hidden folders.
func walk(t *testing.T, dir string, visit func(path string)) {
	err := fs.WalkDir(os.DirFS(dir), ".", func(path string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case entry.IsDir() && path != "." && strings.HasPrefix(entry.Name(), "."):
			return fs.SkipDir
		case entry.Type().IsRegular():
			visit(path)
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
}

// exists reports whether there is such a file, with the heading of a slug if one is given.
func exists(t *testing.T, path, slug string) bool {
	_, err := os.Stat(path)
	return err == nil && (slug == "" || hasHeading(read(t, path), slug))
}

func hasHeading(page, slug string) bool {
	for _, h := range heading.FindAllStringSubmatch(page, -1) {
		if strings.ReplaceAll(notInSlug.ReplaceAllString(strings.ToLower(h[1]), ""), " ", "-") == slug {
			return true
		}
	}
	return false
}
