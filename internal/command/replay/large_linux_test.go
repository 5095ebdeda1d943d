package replay_test

import (
	"database/sql"
	"math/rand/v2"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/gridshield/gridshield/internal/ros/bag"
	"github.com/gridshield/gridshield/internal/ros/cdr"
	"github.com/gridshield/gridshield/internal/testing/testenv"
	"github.com/gridshield/gridshield/msgs"
)

type putFunc = func(topic string, at time.Time, m msgs.Message)

// film is 75 s of a robot with a camera: 2 GB of pictures at 30 Hz, and odometry, commands and scans.
func film(put putFunc) {
	picture := &msgs.CompressedImage{Data: make([]byte, 640*480*3)}
	_, _ = rand.NewChaCha8([32]byte{}).Read(picture.Data)
	for i := range 75 * 30 {
		at := epoch.Add(time.Duration(i) * time.Second / 30)
		stamp := msgs.NewTime(at)
		odom := &msgs.Odometry{Header: msgs.Header{Stamp: stamp, FrameID: "odom"}, ChildFrameID: "laser"}
		odom.Pose.Pose, odom.Twist.Twist.Linear.X = msgs.PlanarPose(0.05*float64(i)/30, 0, 0), 0.05
		put("/camera/image", at, picture)
		put("/odom", at, odom)
		put("/cmd_vel", at, &odom.Twist.Twist)
		if i%3 == 0 {
			put("/scan", at, roomScan(stamp, odom.Pose.Pose.Position.X, 6))
		}
	}
}

func filmToMCAP(b *testing.B, folder string) {
	w, err := bag.Create(folder)
	check(b, err)
	film(func(topic string, at time.Time, m msgs.Message) { check(b, w.Write(topic, at, m)) })
	check(b, w.Close())
}

func filmToSQLite(b *testing.B, folder string) {
	db, err := sql.Open("sqlite", filepath.Join(folder, "film_0.db3"))
	check(b, err)
	db.SetMaxOpenConns(1)
	run := func(statement string, values ...any) {
		_, err := db.Exec(statement, values...)
		check(b, err)
	}
	run(`PRAGMA journal_mode=OFF; PRAGMA synchronous=OFF;
		CREATE TABLE topics(id INTEGER PRIMARY KEY, name TEXT UNIQUE, type TEXT);
		CREATE TABLE messages(id INTEGER PRIMARY KEY, topic_id INTEGER, timestamp INTEGER, data BLOB); BEGIN`)
	var data []byte
	film(func(topic string, at time.Time, m msgs.Message) {
		data, err = cdr.Append(data[:0], m)
		check(b, err)
		run("INSERT OR IGNORE INTO topics(name, type) VALUES (?, ?)", topic, m.ROSType())
		run("INSERT INTO messages(topic_id, timestamp, data) SELECT id, ?, ? FROM topics WHERE name = ?", at.UnixNano(), data, topic)
	})
	run("COMMIT")
	check(b, db.Close())
}

// BenchmarkLargeBag runs the program itself. Its peak memory is an upper bound,
// since Linux charges a child with at least what its parent has used.
func BenchmarkLargeBag(b *testing.B) {
	program, shield := testenv.Binary(b), filepath.Join(b.TempDir(), "people.shield")
	check(b, exec.Command(program, "synth", filepath.Join(testenv.Root(b), "games", "people.yaml"), "-o", shield).Run())
	for name, write := range map[string]func(*testing.B, string){"mcap": filmToMCAP, "db3": filmToSQLite} {
		b.Run(name, func(b *testing.B) {
			folder := b.TempDir()
			write(b, folder)
			var kibibytes int64
			var busy time.Duration
			for b.Loop() {
				cmd := exec.Command(program, "replay", shield, folder, "--json")
				if out, err := cmd.Output(); err != nil || !strings.HasPrefix(string(out), `{"moving":1500,`) {
					b.Fatalf("%v: %.200s", err, out)
				}
				kibibytes = max(kibibytes, cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss)
				busy += cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()
			}
			b.ReportMetric(float64(kibibytes)*1024/1e6, "peak-MB")
			b.ReportMetric(busy.Seconds()/float64(b.N), "cpu-s/op")
			b.ReportMetric(75*float64(b.N)/b.Elapsed().Seconds(), "x-real-time")
		})
	}
}
