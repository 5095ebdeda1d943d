package bag_test

import (
	"bytes"
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/gridshield/gridshield/internal/file/textfile"
	"github.com/gridshield/gridshield/internal/ros/bag"
	"github.com/gridshield/gridshield/msgs"
)

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func must[T any](value T, err error) func(testing.TB) T {
	return func(t testing.TB) T {
		t.Helper()
		check(t, err)
		return value
	}
}

func open(t testing.TB, path string) *bag.Bag {
	t.Helper()
	b := must(bag.Open(t.Context(), path))(t)
	t.Cleanup(func() { check(t, b.Close()) })
	return b
}

// entries are out of order by up to disorder places, with many equal times.
func entries(n, disorder int) (list []entry) {
	r := rand.New(rand.NewPCG(1, 2))
	for i := range n {
		text := fmt.Sprint(i, strings.Repeat(fmt.Sprint(" ", r.Uint64()), r.IntN(8)))
		list = append(list, entry{topicNames[r.IntN(2)], int64(i+r.IntN(disorder+1)) / 2, text})
	}
	return list
}

func byTime(list []entry) []entry {
	return slices.SortedStableFunc(slices.Values(list), func(a, b entry) int { return cmp.Compare(a.At, b.At) })
}

func readAll(t testing.TB, b *bag.Bag, topics ...*bag.Topic) (list []entry) {
	t.Helper()
	for m := range b.Messages(topics...) {
		var text msgs.String
		check(t, m.Decode(&text))
		list = append(list, entry{m.Topic.Name, m.Time.UnixNano(), text.Data})
	}
	return list
}

// untouched fails the test if, by its end, anything in the folder has changed or a temporary file is left.
func untouched(t *testing.T, folder string) {
	state := func() map[string]string {
		files := map[string]string{".": must(os.Stat(folder))(t).ModTime().String()}
		for _, e := range must(os.ReadDir(folder))(t) {
			files[e.Name()] = fmt.Sprint(must(e.Info())(t).ModTime(), sha256.Sum256(must(os.ReadFile(filepath.Join(folder, e.Name())))(t)))
		}
		return files
	}
	before, scratch := state(), t.TempDir()
	t.Setenv("TMPDIR", scratch)
	t.Cleanup(func() {
		if left := must(os.ReadDir(scratch))(t); !maps.Equal(before, state()) || len(left) > 0 {
			t.Errorf("the folder was %v and is %v; temporary files: %v", before, state(), left)
		}
	})
}

func warned(b *bag.Bag, words string) bool {
	return strings.Contains(strings.Join(b.Warnings(), "\n"), words)
}

func TestEveryFormGivesItsMessagesInOrder(t *testing.T) {
	written := entries(600, 130)
	for name, f := range forms {
		for _, f.files = range []int{1, 3} {
			t.Run(fmt.Sprint(name, " in ", f.files), func(t *testing.T) {
				folder := f.folder(t, written)
				untouched(t, folder)
				b, want := open(t, folder), byTime(written)
				if got := readAll(t, b, b.Topics...); !slices.Equal(got, want) || len(b.Warnings()) > 0 {
					t.Fatalf("%d messages; %q", len(got), b.Warnings())
				}
				if b.Start.UnixNano() != want[0].At || b.End.UnixNano() != want[len(want)-1].At {
					t.Errorf("from %v to %v", b.Start, b.End)
				}
				want = slices.DeleteFunc(want, func(e entry) bool { return e.Topic != "/b" })
				if got := readAll(t, b, b.Topics[1]); !slices.Equal(got, want) || b.Topics[1].Count != len(want) {
					t.Errorf("%d messages on %+v", len(got), b.Topics[1])
				}
			})
		}
	}
}

// Some converters write one topic after the other.
func TestOrderAcrossSegments(t *testing.T) {
	written := entries(10_000, 0)
	slices.SortStableFunc(written, func(a, b entry) int { return cmp.Compare(a.Topic, b.Topic) })
	for _, name := range []string{"db3", "mcap without chunks"} {
		if b := open(t, forms[name].folder(t, written)); !slices.Equal(readAll(t, b, b.Topics...), byTime(written)) {
			t.Error(name)
		}
	}
}

func TestACutFileIsUsedUpToTheCut(t *testing.T) {
	written := entries(4000, 0)
	for name, f := range forms {
		t.Run(name, func(t *testing.T) {
			if testing.Short() && f.packedMessages {
				t.Skip("slow")
			}
			whole, path := f.bytes(t, written), filepath.Join(t.TempDir(), "cut")
			for _, share := range []float64{0.503, 0.95} {
				check(t, os.WriteFile(path, whole[:int(share*float64(len(whole)))], 0o600))
				b := open(t, path)
				got := readAll(t, b, b.Topics...)
				if !slices.Equal(got, written[:len(got)]) || float64(len(got)) < (share-0.3)*float64(len(written)) || !warned(b, "before that are used") {
					t.Errorf("%g of the file gave %d messages; %q", share, len(got), b.Warnings())
				}
			}
		})
	}
}

func TestEveryCutOfAnMCAPFile(t *testing.T) {
	written, path := entries(6, 0), filepath.Join(t.TempDir(), "cut.mcap")
	whole := form{chunk: 3, checksum: true}.mcap(written)
	for size := range bytes.LastIndex(whole, record(2, make([]byte, 20))) {
		check(t, os.WriteFile(path, whole[:size], 0o600))
		complete := slices.IndexFunc(append(written, entry{Text: "absent"}), func(e entry) bool { return !bytes.Contains(whole[:size], form{}.payload(e)) })
		b, err := bag.Open(t.Context(), path)
		if (err != nil) != (complete == 0) {
			t.Fatalf("%d bytes with %d messages: %v", size, complete, err)
		}
		if err == nil && (!slices.Equal(readAll(t, b, b.Topics...), written[:complete]) || !warned(b, "cut off")) {
			t.Fatalf("%d bytes with %d messages: %v; %q", size, complete, readAll(t, b, b.Topics...), b.Warnings())
		}
	}
}

func TestDamageInAChunkIsNotUsed(t *testing.T) {
	written, path := entries(150, 0), filepath.Join(t.TempDir(), "damaged.mcap")
	for _, name := range []string{"mcap with checksums", "mcap with zstd", "mcap with lz4"} {
		whole := forms[name].mcap(written)
		for at := len(whole) * 45 / 100; at < len(whole)*55/100; at += 53 { // in the second of three chunks
			spoilt := slices.Clone(whole)
			spoilt[at] ^= 0x10
			check(t, os.WriteFile(path, spoilt, 0o600))
			if b := open(t, path); !slices.Equal(readAll(t, b, b.Topics...), written[:50]) || !warned(b, "damaged") {
				t.Fatalf("%s, byte %d: %q", name, at, b.Warnings())
			}
		}
	}
}

// A copy of a database that is open is what a killed recorder leaves.
func TestADatabaseThatWasNotClosed(t *testing.T) {
	written := entries(3000, 0)
	for suffix, pragmas := range map[string]string{
		"-wal":     "PRAGMA journal_mode=WAL; PRAGMA cache_size=5;",
		"-journal": "PRAGMA journal_mode=DELETE; PRAGMA cache_size=5;", // the open transaction spills into the file
	} {
		t.Run(suffix, func(t *testing.T) {
			live, folder := t.TempDir(), filepath.Join(t.TempDir(), "crashed")
			db := newDatabase(t, filepath.Join(live, "run_0.db3"), pragmas)
			defer db.Close()
			check(t, form{}.insert(t, db, written[:1000]).Commit())
			unfinished := form{}.insert(t, db, written[1000:])
			check(t, os.CopyFS(folder, os.DirFS(live)))
			check(t, unfinished.Rollback())
			untouched(t, folder)
			b := open(t, folder)
			if got := readAll(t, b, b.Topics...); !slices.Equal(got, written[:1000]) || !warned(b, "with its "+suffix) || !warned(b, "has no metadata.yaml") {
				t.Errorf("%d messages; %q", len(got), b.Warnings())
			}
		})
	}
}

func TestFolders(t *testing.T) {
	written := entries(120, 0)
	write := func(name, text string) func(string) error {
		return func(folder string) error { return os.WriteFile(filepath.Join(folder, name), []byte(text), 0o600) }
	}
	remove := func(name string) func(string) error {
		return func(folder string) error { return os.Remove(filepath.Join(folder, name)) }
	}
	for _, c := range []struct {
		path, warning string
		change        func(folder string) error
		want          []entry
	}{
		{"metadata.yaml", "", write("._run_0.mcap", "x"), written},
		{"run_1.mcap", "one of 12 files", write("notes.txt", ""), written[10:20]},
		{"", "has no metadata.yaml", remove("metadata.yaml"), written},
		{"", "metadata.yaml: yaml: line 1", write("metadata.yaml", "a: [b"), written},
		{"", "lists no files", write("metadata.yaml", ""), written},
		{"", "missing: run_0.mcap", remove("run_0.mcap"), written[10:]},
		{"", "run_11.mcap: the file is empty", write("run_11.mcap", ""), written[:110]},
		{"", "left out: other.db3", write("other.db3", ""), written},
		{"", "", write("run_3.mcap.zstd", "half packed"), written},
		{"", "counts 120 messages, but its files hold 110", write("run_11.mcap", string(form{}.mcap(nil))), written[:110]},
	} {
		folder := form{files: 12}.folder(t, written)
		check(t, c.change(folder))
		b := open(t, filepath.Join(folder, c.path))
		if got := readAll(t, b, b.Topics...); !slices.Equal(got, c.want) || !warned(b, c.warning) || c.warning == "" && len(b.Warnings()) > 0 {
			t.Errorf("want %q: %d messages; %q", c.warning, len(got), b.Warnings())
		}
	}
}

func TestWhatIsNoBag(t *testing.T) {
	dir := t.TempDir()
	db := newDatabase(t, filepath.Join(dir, "other"), "")
	must(db.Exec("DROP TABLE messages"))(t)
	check(t, db.Close())
	for name, content := range map[string][]byte{
		"empty": nil, "ros1": []byte("#ROSBAG V2.0\n"), "text": []byte("hello"), "packed": packZstd([]byte("hello")),
		"brotli": form{chunk: 1, compression: "brotli"}.mcap(entries(1, 0)), "head": []byte("SQLite format 3\x00 and no more"),
	} {
		check(t, os.WriteFile(filepath.Join(dir, name), content, 0o600))
	}
	for path, want := range map[string]string{
		dir + "/absent": "no such file", dir + "/empty": "is empty", dir + "/ros1": "ROS 1", dir + "/text": "not a bag", dir + "/packed": "not a bag",
		dir + "/brotli": `"brotli"`, dir + "/head": "damaged", dir + "/other": "lacks a bag's tables", dir: "no .db3 or .mcap", os.DevNull: "not a plain file",
		filepath.Dir(form{}.folder(t, entries(1, 0))): "holds bags",
	} {
		_, err := bag.Open(t.Context(), path)
		if fault, ok := errors.AsType[*textfile.Error](err); !ok || fault.File != path || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v", path, err)
		}
	}
}

func TestUnwantedMessagesAreNotHeld(t *testing.T) {
	const images, size = 8, 1 << 20
	var written []entry
	for i := range int64(images) {
		written = append(written, entry{"/a", i, strings.Repeat("x", size)}, entry{"/b", i, "small"})
	}
	for _, name := range []string{"db3", "mcap", "mcap without chunks", "mcap with lz4"} {
		folder := forms[name].folder(t, written)
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		b := open(t, folder)
		got := readAll(t, b, b.Topics[1])
		runtime.ReadMemStats(&after)
		if taken := after.TotalAlloc - before.TotalAlloc; len(got) != images || taken > size {
			t.Errorf("%s: %d messages took %d bytes", name, len(got), taken)
		}
	}
}

func TestWriter(t *testing.T) {
	folder, written := filepath.Join(t.TempDir(), "new"), entries(20_000, 50)
	w := must(bag.Create(folder))(t)
	for _, e := range written {
		check(t, w.Write(e.Topic, time.Unix(0, e.At), &msgs.String{Data: e.Text}))
	}
	if w.Write("/a", time.Time{}, &msgs.String{}) == nil {
		t.Error("a time before 1970 was written")
	}
	check(t, w.Close())
	b := open(t, folder)
	counts := map[string]int{"/a": b.Topics[0].Count, "/b": b.Topics[1].Count}
	if !slices.Equal(readAll(t, b, b.Topics...), byTime(written)) || len(b.Warnings()) > 0 || !maps.Equal(recordedCounts(t, folder), counts) {
		t.Error(b.Warnings(), counts)
	}
	if _, err := bag.Create(folder); err == nil {
		t.Error("a bag was replaced")
	}
	if got := readByIndex(t, must(os.ReadFile(filepath.Join(folder, "new_0.mcap")))(t)); got != len(written) {
		t.Errorf("the indexes lead to %d messages", got)
	}
}

func TestSpare(t *testing.T) {
	folder, elsewhere := form{}.folder(t, entries(1, 0)), t.TempDir()
	check(t, os.Symlink(folder+"/run_0.mcap", elsewhere+"/link"))
	for output, refused := range map[string]bool{
		folder + "/run_0.mcap": true, folder + "/metadata.yaml": true, folder + "/new.db3": true, elsewhere + "/link": true,
		folder + "/report.html": false, elsewhere + "/metadata.yaml": false,
	} {
		for _, path := range []string{folder, folder + "/run_0.mcap"} {
			if err := bag.Spare(path, output); (err != nil) != refused {
				t.Errorf("%s beside %s: %v", output, path, err)
			}
		}
	}
}

func FuzzOpen(f *testing.F) {
	for _, stored := range forms {
		f.Add(stored.bytes(f, entries(3, 0)))
	}
	path := filepath.Join(f.TempDir(), "bag")
	f.Fuzz(func(t *testing.T, data []byte) {
		check(t, os.WriteFile(path, data, 0o600))
		b, err := bag.Open(t.Context(), path)
		if err != nil {
			return
		}
		defer b.Close()
		last, missing := b.Start, 0
		for _, topic := range b.Topics {
			missing += topic.Count
		}
		for m := range b.Messages(b.Topics...) {
			if _ = m.Decode(&msgs.String{}); m.Time.Before(last) {
				t.Fatal("time runs backwards")
			}
			last = m.Time
			missing--
		}
		if missing != 0 && len(b.Warnings()) == 0 {
			t.Errorf("%d messages are missing without a warning", missing)
		}
	})
}

func TestOpeningEndsWithTheContext(t *testing.T) {
	folder := filepath.Join(t.TempDir(), "bag")
	w := must(bag.Create(folder))(t)
	check(t, w.Write("/mode", time.Unix(1, 0), &msgs.String{Data: "x"}))
	check(t, w.Close())
	ended, end := context.WithCancel(t.Context())
	end()
	if _, err := bag.Open(ended, folder); !errors.Is(err, context.Canceled) {
		t.Error(err)
	}
}
