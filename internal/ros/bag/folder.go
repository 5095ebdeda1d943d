package bag

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/klauspost/compress/zstd"
	"go.yaml.in/yaml/v3"

	"github.com/gridshield/gridshield/internal/file/textfile"
)

const (
	metadataName = "metadata.yaml"
	maxMetadata  = 32 << 20 // thousands of topics, each with many publishers
	packedSuffix = ".zstd"
	encodingCDR  = "cdr"

	zstdMagic   = "\x28\xb5\x2f\xfd"
	mcapMagic   = "\x89MCAP0\r\n"
	sqliteMagic = "SQLite format 3\x00"
	ros1Magic   = "#ROSBAG"
)

// metadata is as much of metadata.yaml as the files themselves do not tell.
type metadata struct {
	Bag struct {
		Files    []string `yaml:"relative_file_paths"`
		Messages int      `yaml:"message_count"`
	} `yaml:"rosbag2_bagfile_information"`
}

func readMetadata(folder string) (m metadata, err error) {
	path := filepath.Join(folder, metadataName)
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return m, textfile.Errorf(path, 0, "it is not a file")
	}
	text, err := textfile.Read(path, maxMetadata)
	if err != nil {
		return m, err
	}
	if err := yaml.Unmarshal(text, &m); err != nil {
		return metadata{}, textfile.Errorf(path, 0, "%s", strings.Join(strings.Fields(err.Error()), " "))
	}
	if len(m.Bag.Files) == 0 {
		return metadata{}, textfile.Errorf(path, 0, "it lists no files")
	}
	return m, nil
}

// list returns the files to read, and how many messages they should hold, or 0.
func (b *Bag) list() (paths []string, promised int, err error) {
	folder := b.Path
	switch info, err := os.Stat(b.Path); {
	case err != nil:
		return nil, 0, textfile.Errorf(b.Path, 0, "cannot be read: %w", errors.Unwrap(err))
	case info.IsDir():
	case filepath.Base(b.Path) == metadataName:
		folder = filepath.Dir(b.Path)
	default:
		m, _ := readMetadata(filepath.Dir(b.Path)) // one file needs none
		if len(m.Bag.Files) > 1 && slices.ContainsFunc(m.Bag.Files, func(name string) bool { return stem(name) == stem(b.Path) }) {
			b.warn("%s is one of %d files; name their folder to read them all", b.Path, len(m.Bag.Files))
		}
		return []string{b.Path}, 0, nil
	}
	present, err := messageFiles(folder)
	if err != nil {
		return nil, 0, err
	}
	m, err := readMetadata(folder)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		b.warn("%s has no %s, as when the recorder did not finish; its files are read without it", folder, metadataName)
	case err != nil:
		b.warn("%v; the folder's files are read without it", err)
	}
	for _, name := range b.reconcile(folder, m.Bag.Files, present) {
		paths = append(paths, filepath.Join(folder, name))
	}
	return paths, m.Bag.Messages, nil
}

// stem is what a file's names have in common: packed or not, and with the
// folder before it, as early releases wrote it, or not.
func stem(path string) string { return strings.TrimSuffix(filepath.Base(path), packedSuffix) }

// messageFiles lists a folder's files of messages, with "x_2" before "x_10".
func messageFiles(folder string) (names []string, err error) {
	entries, err := os.ReadDir(folder)
	if err != nil {
		return nil, textfile.Errorf(folder, 0, "cannot be read: %w", errors.Unwrap(err))
	}
	var inner []string
	for _, e := range entries {
		name := e.Name()
		switch ext := filepath.Ext(stem(name)); {
		case e.IsDir():
			if _, err := os.Stat(filepath.Join(folder, name, metadataName)); err == nil {
				inner = append(inner, name)
			}
		case ext != ".db3" && ext != ".mcap" || strings.HasPrefix(name, "._"): // macOS leaves the last
		case !slices.Contains(names, stem(name)): // the recorder removes the plain file only when it has packed it
			names = append(names, name)
		}
	}
	switch {
	case len(names) == 0 && len(inner) > 0:
		return nil, textfile.Errorf(folder, 0, "it is not a bag, but holds bags; name one of them: %s", strings.Join(inner, ", "))
	case len(names) == 0:
		return nil, textfile.Errorf(folder, 0, "it is not a bag: it holds no .db3 or .mcap file")
	}
	slices.SortStableFunc(names, func(p, q string) int { return cmp.Compare(len(stem(p)), len(stem(q))) })
	return names, nil
}

// reconcile returns the listed files that are present, or else all that are.
func (b *Bag) reconcile(folder string, listed, present []string) []string {
	var found, missing []string
	for _, name := range listed {
		switch i := slices.IndexFunc(present, func(p string) bool { return stem(p) == stem(name) }); {
		case i < 0:
			missing = append(missing, filepath.Base(name))
		case !slices.Contains(found, present[i]):
			found = append(found, present[i])
		}
	}
	if len(missing) > 0 {
		b.warn("%s: %s lists files that are missing: %s", folder, metadataName, strings.Join(missing, ", "))
	}
	if len(found) == 0 {
		return present
	}
	if rest := slices.DeleteFunc(present, func(p string) bool { return slices.Contains(found, p) }); len(rest) > 0 {
		b.warn("%s: files that %s does not list are left out: %s", folder, metadataName, strings.Join(rest, ", "))
	}
	return found
}

// prepare returns the storage of a file, by its content. With an error too, it
// is the part that could be unpacked.
func (b *Bag) prepare(ctx context.Context, path string) (storage, error) {
	head, err := readHead(path)
	if err != nil {
		return nil, err
	}
	var damage error
	if strings.HasPrefix(head, zstdMagic) {
		plain, err := b.scratchFile()
		if err != nil {
			return nil, err
		}
		if damage = unpack(ctx, plain, path); damage != nil {
			damage = fmt.Errorf("it cannot be decompressed to its end: %w", damage)
		}
		if head, err = readHead(plain); err != nil {
			return nil, cmp.Or(damage, err)
		}
		path = plain
	}
	switch {
	case strings.HasPrefix(head, mcapMagic):
		return &mcapFile{path: path}, damage
	case strings.HasPrefix(head, sqliteMagic):
		if path, err = b.recoverDatabase(ctx, path); err != nil {
			return nil, err
		}
		return &database{path: path}, damage
	case strings.HasPrefix(head, ros1Magic):
		return nil, errors.New("it is a ROS 1 bag; convert it to rosbag2, for instance with rosbags-convert")
	}
	return nil, errors.New("it is not a bag: it starts neither as an SQLite nor as an MCAP file does")
}

func readHead(path string) (string, error) {
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return "", errors.New("it is not a plain file, and a bag must be read more than once")
	}
	f, err := os.Open(path)
	if err != nil {
		return "", fmt.Errorf("cannot be read: %w", errors.Unwrap(err))
	}
	defer f.Close()
	head, err := io.ReadAll(io.LimitReader(f, int64(len(sqliteMagic))))
	if err == nil && len(head) == 0 {
		err = errors.New("the file is empty")
	}
	return string(head), err
}

// scratchFile returns a new path that Close removes.
func (b *Bag) scratchFile() (_ string, err error) {
	if b.scratch == "" {
		if b.scratch, err = os.MkdirTemp("", "gridshield-bag-"); err != nil {
			return "", scratchError(err)
		}
	}
	f, err := os.CreateTemp(b.scratch, "")
	if err != nil {
		return "", scratchError(err)
	}
	return f.Name(), f.Close()
}

func scratchError(err error) error {
	return fmt.Errorf("a temporary copy cannot be made (%w); set TMPDIR to a folder with room for it", err)
}

func newUnpacker(from io.Reader) (*zstd.Decoder, error) {
	const maxWindow = 128 << 20 // what the zstd program allows by default
	return zstd.NewReader(from, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(maxWindow))
}

func unpack(ctx context.Context, to, from string) error {
	return transfer(ctx, to, from, func(out, in *os.File) error {
		unpacker, err := newUnpacker(in)
		if err != nil {
			return err
		}
		defer unpacker.Close()
		_, err = unpacker.WriteTo(out)
		return err
	})
}

func copyFile(ctx context.Context, to, from string) error {
	return transfer(ctx, to, from, func(out, in *os.File) error {
		_, err := io.Copy(out, in)
		return err
	})
}

// transfer fills a temporary file from one of the bag's.
func transfer(ctx context.Context, to, from string, fill func(out, in *os.File) error) error {
	in, err := os.Open(from)
	if err != nil {
		return err
	}
	defer in.Close()
	defer context.AfterFunc(ctx, func() { _ = in.Close() })() // that ends fill, with an error
	out, err := os.Create(to)
	if err != nil {
		return scratchError(err)
	}
	err = cmp.Or(fill(out, in), out.Close())
	if failed, ok := errors.AsType[*fs.PathError](err); ok && failed.Path == to {
		return scratchError(err)
	}
	return err
}

// Spare returns an error if writing to output would change the bag at a path: if
// it would replace one of its files, or add one that would be taken for the bag's.
func Spare(path, output string) error {
	folder := path
	if info, err := os.Stat(path); err == nil && !info.IsDir() {
		folder = filepath.Dir(path)
	}
	same := func(a, b string) bool {
		p, pErr := os.Stat(a)
		q, qErr := os.Stat(b)
		return pErr == nil && qErr == nil && os.SameFile(p, q)
	}
	ours := func(name string) bool {
		return name == metadataName || slices.Contains([]string{".db3", ".db3-wal", ".db3-shm", ".db3-journal", ".mcap"}, filepath.Ext(stem(name)))
	}
	entries, _ := os.ReadDir(folder) // Open reports a folder that cannot be read
	if same(path, output) || same(folder, filepath.Dir(output)) && ours(filepath.Base(output)) ||
		slices.ContainsFunc(entries, func(e fs.DirEntry) bool { return ours(e.Name()) && same(filepath.Join(folder, e.Name()), output) }) {
		return textfile.Errorf(output, 0, "the output would change the bag, which is an input; give it another name")
	}
	return nil
}
