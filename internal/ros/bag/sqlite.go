package bag

import (
	"cmp"
	"context"
	"database/sql"
	"errors"
	"fmt"
	"math"
	"net/url"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	_ "modernc.org/sqlite" // the driver, in pure Go
)

// database is a .db3 file.
type database struct {
	path   string
	db     *sql.DB // nil while released
	topics map[int64]*Topic
}

func openDatabase(path, options string) (*sql.DB, error) {
	path, err := filepath.Abs(path)
	if err != nil {
		return nil, err
	}
	// With writable_schema, SQLite reads a file that is shorter than its header says.
	address := url.URL{Scheme: "file", Path: path, RawQuery: options + "&_pragma=writable_schema(1)&_pragma=cell_size_check(1)"}
	return sql.Open("sqlite", address.String())
}

// recoverDatabase returns the path of a database with the same content that is
// whole in one file. A recorder that was killed leaves its last messages in a
// log, or half a transaction with the journal that undoes it. SQLite must write
// to mend either, so it gets a copy.
func (b *Bag) recoverDatabase(ctx context.Context, path string) (string, error) {
	parts := []string{""}
	for _, suffix := range []string{"-wal", "-journal"} {
		if info, err := os.Stat(path + suffix); err == nil && info.Mode().IsRegular() && info.Size() > 0 {
			parts = append(parts, suffix)
		}
	}
	if len(parts) == 1 {
		return path, nil
	}
	whole, err := b.scratchFile()
	for i := 0; i < len(parts) && err == nil; i++ {
		err = copyFile(ctx, whole+parts[i], path+parts[i])
	}
	if err != nil {
		return "", err
	}
	db, err := openDatabase(whole, "mode=rw")
	if err == nil {
		_, err = db.Exec("PRAGMA journal_mode=DELETE") // moves the log into the file
		err = cmp.Or(err, db.Close())
	}
	if err != nil {
		b.warn("%s%s cannot be used (%v), so the last messages may be lost", path, parts[1], err)
		return path, nil
	}
	b.warn("%s was not closed by its recorder; it is read together with its %s file", path, parts[1])
	return whole, nil
}

func (d *database) release() {
	if d.db != nil {
		_ = d.db.Close() // nothing was written
		d.db = nil
	}
}

// query scans each row into the given values, and then calls each.
func (d *database) query(text string, into []any, each func() error) (err error) {
	if d.db == nil {
		// An immutable file gets no lock, and no -wal or -shm file beside it.
		if d.db, err = openDatabase(d.path, "mode=ro&immutable=1"); err != nil {
			return err
		}
	}
	rows, err := d.db.Query(text)
	if err != nil {
		return damaged(err)
	}
	defer rows.Close()
	for rows.Next() {
		if err := rows.Scan(into...); err != nil {
			return damaged(errors.New("a row holds a value of the wrong type"))
		}
		if err := each(); err != nil {
			return damaged(err)
		}
	}
	return damaged(rows.Err())
}

func damaged(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("the database is damaged or cut off: %w", err)
}

func (d *database) survey(ctx context.Context, s *survey) error {
	if err := d.readTopics(s); err != nil {
		return err
	}
	var seg segment
	defer func() { s.keep(seg) }()
	// Rows come from the table alone, since its index may be what is damaged. The length of a value is known without reading it.
	var row, topic, at, size int64
	last := int64(math.MinInt64)
	return d.query("SELECT rowid, topic_id, timestamp, length(data) FROM messages NOT INDEXED ORDER BY rowid", []any{&row, &topic, &at, &size}, func() error {
		switch {
		case d.topics[topic] == nil:
			return fmt.Errorf("message %d is of a topic that is not listed", row)
		case row <= last:
			return fmt.Errorf("message %d is out of place", row)
		case seg.messages == 0:
			seg.from = row
		}
		seg.to, last = row, row
		if seg.add(d.topics[topic], at, size); seg.full() {
			s.keep(seg)
			seg = segment{}
			return ctx.Err()
		}
		return nil
	})
}

func (d *database) readTopics(s *survey) error {
	var tables, formats int
	err := d.query(`SELECT count(*), (SELECT count(*) FROM pragma_table_info('topics') WHERE name = 'serialization_format')
		FROM sqlite_master WHERE type = 'table' AND name IN ('topics', 'messages')`, []any{&tables, &formats}, func() error { return nil })
	if err != nil {
		return err
	}
	if tables != 2 {
		return errors.New("it is an SQLite database, but lacks a bag's tables of topics and messages")
	}
	format := "serialization_format"
	if formats == 0 {
		format = "'cdr'" // the earliest bags had no other
	}
	d.topics = map[int64]*Topic{}
	var id int64
	var name, kind, encoding string
	return d.query("SELECT id, name, type, "+format+" FROM topics", []any{&id, &name, &kind, &encoding}, func() error {
		d.topics[id] = s.topic(name, kind, encoding)
		return nil
	})
}

func (d *database) load(seg *segment, wanted map[*Topic]bool, take func(*Topic, int64, []byte)) error {
	var ids []string
	for id, t := range d.topics {
		if wanted[t] {
			ids = append(ids, strconv.FormatInt(id, 10))
		}
	}
	var topic, at int64
	var data []byte
	// The limit keeps SQLite from stepping past the last row, where the damage may be.
	limit := seg.count(wanted)
	text := fmt.Sprintf("SELECT topic_id, timestamp, iif(length(data) <= %d, data, NULL) FROM messages NOT INDEXED "+
		"WHERE rowid BETWEEN %d AND %d AND topic_id IN (%s) ORDER BY rowid LIMIT %d", maxMessage, seg.from, seg.to, strings.Join(ids, ","), limit)
	return d.query(text, []any{&topic, &at, &data}, func() error {
		take(d.topics[topic], at, data)
		return nil
	})
}
