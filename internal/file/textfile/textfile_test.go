package textfile

import (
	"bytes"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

func TestDecodeGivesOneTextForEveryWayOfSaving(t *testing.T) {
	const want = "a: 1\nname: Süd 𝛑\n"
	for name, enc := range map[string]encoding.Encoding{
		"UTF-8":             unicode.UTF8,
		"UTF-8, marked":     unicode.UTF8BOM,
		"UTF-16 LE, marked": unicode.UTF16(unicode.LittleEndian, unicode.UseBOM),
		"UTF-16 BE, marked": unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
		"UTF-16 LE":         unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
		"UTF-16 BE":         unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		"UTF-32 LE, marked": utf32.UTF32(utf32.LittleEndian, utf32.UseBOM),
		"UTF-32 BE, marked": utf32.UTF32(utf32.BigEndian, utf32.UseBOM),
	} {
		for _, ending := range []string{"\n", "\r\n", "\r", "\r\r\n"} {
			data, err := enc.NewEncoder().Bytes([]byte(strings.ReplaceAll(want, "\n", ending)))
			if err != nil {
				t.Fatal(err)
			}
			if got, err := Decode("f", data); err != nil || string(got) != want {
				t.Errorf("%s with %q: got %q, %v", name, ending, got, err)
			}
		}
	}
}

func TestDecode(t *testing.T) {
	for _, c := range []struct{ in, want string }{
		{"", ""},
		{"a\n\x1a", "a\n"},
		{"a # m/s\xb2\nb", "a # m/s\ufffd\nb"},
		{"a\nS\xfcd # comment", "f:2: this line is not UTF-8; save the file as UTF-8"},
		{"a\nb\nc\x00", "f:3: this is not a text file: it holds a NUL byte"},
		{"\xff\xfea\x00b", "f: the file starts as UTF-16 or UTF-32 but is cut off or damaged; save it as UTF-8"},
	} {
		text, err := Decode("f", []byte(c.in), "#")
		got := string(text)
		if err != nil {
			got = err.Error()
		}
		if got != c.want {
			t.Errorf("%q: got %q, want %q", c.in, got, c.want)
		}
	}
	if _, err := Decode("f", []byte("a # \xb2")); err == nil {
		t.Error("a format without comments took a legacy code page")
	}
}

func TestNewReader(t *testing.T) {
	for _, in := range []string{"ab", "\xef\xbb\xbfab", "\xff\xfea\x00b\x00", "\xfe\xff\x00a\x00b"} {
		if got, err := io.ReadAll(NewReader(strings.NewReader(in))); err != nil || string(got) != "ab" {
			t.Errorf("%q: got %q, %v", in, got, err)
		}
	}
}

// A program that writes a short line and waits for the answer must get one.
func TestNewReaderDoesNotWaitForMoreThanALine(t *testing.T) {
	got := make([]byte, 16)
	source := io.MultiReader(strings.NewReader("a\n"), readerFunc(func([]byte) (int, error) {
		t.Error("read past the first line")
		return 0, io.EOF
	}))
	if n, err := NewReader(source).Read(got); err != nil || string(got[:n]) != "a\n" {
		t.Errorf("got %q, %v", got[:n], err)
	}
}

type readerFunc func([]byte) (int, error)

func (f readerFunc) Read(p []byte) (int, error) { return f(p) }

func TestSuggest(t *testing.T) {
	known := []string{"radius", "max_speed", "max_reverse", "x"}
	const all = "expected one of: radius, max_speed, max_reverse, x"
	for word, want := range map[string]string{
		"raduis": `did you mean "radius"?`, "MaxSpeed": `did you mean "max_speed"?`,
		"colour": all, "ab": all, strings.Repeat("r", 1<<20): all,
	} {
		if got := Suggest(word, known); got != want {
			t.Errorf("%.20s: got %s", word, got)
		}
	}
}

func TestRead(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "f")
	if _, err := Read(path, 4); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("a missing file: %v", err)
	}
	if err := os.WriteFile(path, []byte("four"), 0o600); err != nil {
		t.Fatal(err)
	}
	if got, err := Read(path, 4); err != nil || string(got) != "four" {
		t.Errorf("at the limit: %q, %v", got, err)
	}
	for name, want := range map[string]string{path: "larger than the limit", "/dev/zero": "larger than the limit", dir: "is a directory"} {
		_, err := Read(name, 3)
		if e, ok := errors.AsType[*Error](err); !ok || e.File != name || !strings.Contains(e.Error(), want) {
			t.Errorf("%s: got %v, want %q", name, err, want)
		}
	}
}

func TestWriteAtomic(t *testing.T) {
	dir := t.TempDir()
	path, link := filepath.Join(dir, "f"), filepath.Join(dir, "link")
	if err := errors.Join(os.WriteFile(path, []byte("old"), 0o600), os.Symlink("f", link)); err != nil {
		t.Fatal(err)
	}
	content := bytes.Repeat([]byte("new"), 1<<16)
	for _, failure := range []error{errors.New("disk full"), nil} {
		err := WriteAtomic(link, func(w io.Writer) error {
			_, err := w.Write(content)
			return errors.Join(err, failure)
		})
		want := content
		if failure != nil {
			want = []byte("old")
		}
		if got, _ := os.ReadFile(path); !errors.Is(err, failure) || !bytes.Equal(got, want) {
			t.Errorf("after %v: error %v, and the file starts %.10q", failure, err, got)
		}
		if entries, _ := os.ReadDir(dir); len(entries) != 2 || entries[1].Type() != fs.ModeSymlink {
			t.Errorf("after %v: the folder holds %v", failure, entries)
		}
	}
	if info, err := os.Stat(path); err != nil || info.Mode().Perm() != 0o600 {
		t.Errorf("the permissions changed: %v, %v", info, err)
	}
	err := WriteAtomic(filepath.Join(dir, "no", "f"), func(io.Writer) error { return nil })
	if !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("a missing folder: %v", err)
	}
}

func FuzzDecode(f *testing.F) {
	for _, seed := range []string{"a\r\nb", "\xff\xfea\x00", "\x00\x00\xfe\xff\x00\x00\x00a", "# \xfc\n"} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		before := bytes.Clone(data)
		text, err := Decode("f", data, "#")
		if _, ok := errors.AsType[*Error](err); err != nil && !ok {
			t.Fatalf("an error without a file: %v", err)
		}
		if !utf8.Valid(text) || bytes.ContainsAny(text, "\r\x00") || bytes.HasPrefix(text, []byte("\ufeff")) || !bytes.Equal(data, before) {
			t.Fatalf("%q became %q", before, text)
		}
	})
}
