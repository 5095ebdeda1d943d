package bag_test

import (
	"bytes"
	"database/sql"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/klauspost/compress/zstd"
	"github.com/pierrec/lz4/v4"
)

// This file makes bags without the package's writer.

// entry is a std_msgs/String on one of two topics.
type entry struct {
	Topic string
	At    int64
	Text  string
}

var topicNames = []string{"/a", "/b"}

func (e entry) id() uint16 { return uint16(1 + slices.Index(topicNames, e.Topic)) }

func join(parts ...any) (data []byte) {
	for _, part := range parts {
		if text, ok := part.(string); ok {
			data = append(binary.LittleEndian.AppendUint32(data, uint32(len(text))), text...)
		} else {
			data, _ = binary.Append(data, binary.LittleEndian, part)
		}
	}
	return data
}

var packer, _ = zstd.NewWriter(nil, zstd.WithEncoderConcurrency(1), zstd.WithEncoderLevel(zstd.SpeedFastest))

func packZstd(data []byte) []byte { return packer.EncodeAll(data, nil) }

// form says how a bag is stored.
type form struct {
	sqlite         bool
	chunk          int    // messages in each; 0 for no chunks
	compression    string // of chunks
	checksum       bool
	packedMessages bool
	packedFiles    bool
	files          int
}

func (f form) payload(e entry) []byte {
	data := join([]byte{0, 1, 0, 0}, e.Text+"\x00")
	if f.packedMessages {
		return packZstd(data)
	}
	return data
}

func record(op byte, parts ...any) []byte {
	content := join(parts...)
	return join(op, uint64(len(content)), content)
}

func (f form) mcap(entries []entry) []byte {
	magic := []byte("\x89MCAP0\r\n")
	file := slices.Concat(magic, record(1, "ros2", "test"), record(0x80, "a record of somebody's own"))
	records := record(3, uint16(1), "std_msgs/msg/String", "ros2msg", "string data")
	for i, name := range topicNames {
		records = append(records, record(4, uint16(i+1), uint16(1), name, "cdr", uint32(0), "a later version's field")...)
	}
	for i, e := range entries {
		records = append(records, record(5, e.id(), uint32(0), e.At, e.At, f.payload(e))...)
		if f.chunk > 0 && (i%f.chunk == f.chunk-1 || i == len(entries)-1) {
			file, records = append(file, f.chunkOf(records)...), nil
		}
	}
	return slices.Concat(file, records, record(0x0f, uint32(0)), record(0x0b, uint64(len(entries))), record(2, make([]byte, 20)), magic)
}

func (f form) chunkOf(records []byte) []byte {
	packed, sum := records, uint32(0)
	switch f.compression {
	case "zstd":
		packed = packZstd(records)
	case "lz4":
		var out bytes.Buffer
		w := lz4.NewWriter(&out)
		_ = w.Apply(lz4.BlockSizeOption(lz4.Block64Kb))
		_, _ = w.Write(records)
		_ = w.Close()
		packed = out.Bytes()
	}
	if f.checksum {
		sum = crc32.ChecksumIEEE(records)
	}
	return record(6, uint64(0), uint64(0), uint64(len(records)), sum, f.compression, uint64(len(packed)), packed)
}

func newDatabase(t testing.TB, path, pragmas string) *sql.DB {
	db := must(sql.Open("sqlite", path))(t)
	db.SetMaxOpenConns(1)
	must(db.Exec(`PRAGMA synchronous=OFF;` + pragmas + `
		CREATE TABLE topics(id INTEGER PRIMARY KEY, name TEXT, type TEXT, serialization_format TEXT);
		CREATE TABLE messages(id INTEGER PRIMARY KEY, topic_id INTEGER, timestamp INTEGER, data BLOB);
		CREATE INDEX timestamp_idx ON messages(timestamp);
		INSERT INTO topics VALUES (1, '/a', 'std_msgs/msg/String', 'cdr'), (2, '/b', 'std_msgs/String', 'cdr')`))(t)
	return db
}

// insert leaves the transaction open.
func (f form) insert(t testing.TB, db *sql.DB, entries []entry) *sql.Tx {
	tx := must(db.Begin())(t)
	row := must(tx.Prepare("INSERT INTO messages(topic_id, timestamp, data) VALUES (?, ?, ?)"))(t)
	for _, e := range entries {
		must(row.Exec(e.id(), e.At, f.payload(e)))(t)
	}
	return tx
}

func (f form) bytes(t testing.TB, entries []entry) (data []byte) {
	if f.sqlite {
		path := filepath.Join(t.TempDir(), "made.db3")
		db := newDatabase(t, path, "PRAGMA journal_mode=WAL;")
		check(t, f.insert(t, db, entries).Commit())
		check(t, db.Close())
		data = must(os.ReadFile(path))(t)
	} else {
		data = f.mcap(entries)
	}
	if f.packedFiles {
		return packZstd(data)
	}
	return data
}

// folder returns a whole bag, under a name that a URI must escape.
func (f form) folder(t testing.TB, entries []entry) string {
	folder := filepath.Join(t.TempDir(), "run #1? 100% größe")
	check(t, os.Mkdir(folder, 0o700))
	metadata := fmt.Sprintf("rosbag2_bagfile_information:\n  message_count: %d\n  relative_file_paths:\n", len(entries))
	for i, part := range slices.Collect(slices.Chunk(entries, (len(entries)-1)/max(f.files, 1)+1)) {
		name := fmt.Sprintf("run_%d.%s", i, map[bool]string{true: "db3", false: "mcap"}[f.sqlite])
		if f.packedFiles {
			name += ".zstd"
		}
		metadata += "    - run/" + name + "\n"
		check(t, os.WriteFile(filepath.Join(folder, name), f.bytes(t, part), 0o600))
	}
	check(t, os.WriteFile(filepath.Join(folder, "metadata.yaml"), []byte(metadata), 0o600))
	return folder
}

var forms = map[string]form{
	"mcap":                 {chunk: 50},
	"mcap with checksums":  {chunk: 50, checksum: true},
	"mcap without chunks":  {},
	"mcap with zstd":       {chunk: 50, compression: "zstd"},
	"mcap with lz4":        {chunk: 50, compression: "lz4", checksum: true},
	"mcap packed messages": {chunk: 50, packedMessages: true},
	"mcap packed files":    {chunk: 50, packedFiles: true},
	"db3":                  {sqlite: true},
	"db3 packed messages":  {sqlite: true, packedMessages: true},
	"db3 packed files":     {sqlite: true, packedFiles: true},
}
