package bag_test

import (
	"encoding/binary"
	"os"
	"testing"

	"github.com/gridshield/gridshield/internal/testing/testenv"
)

// readByIndex counts the messages of an MCAP file without compression as
// rosbag2 finds them: from the footer through the summary and the indexes.
func readByIndex(t *testing.T, file []byte) (messages int) {
	t.Helper()
	number := func(data []byte) int { return int(binary.LittleEndian.Uint64(data)) }
	list := func(data []byte) []byte { return data[4 : 4+binary.LittleEndian.Uint32(data)] }
	content := func(data []byte, op byte) []byte {
		if data[0] != op {
			t.Fatalf("record %#x stands where %#x should", data[0], op)
		}
		return data[9 : 9+number(data[1:])]
	}
	for at := number(content(file[len(file)-8-29:], 2)); file[at] != 2; at += 9 + number(file[at+1:]) {
		if file[at] != 8 {
			continue
		}
		index := content(file[at:], 8)
		chunk := content(file[number(index[16:]):], 6)
		if len(chunk)+9 != number(index[24:]) {
			t.Fatal("a chunk's length is not that in its index")
		}
		for offsets := list(index[32:]); len(offsets) > 0; offsets = offsets[10:] {
			channel := content(file[number(offsets[2:]):], 7)
			for rest := list(channel[2:]); len(rest) > 0; rest = rest[16:] {
				message := content(chunk[40+number(rest[8:]):], 5)
				if at := number(rest); string(message[:2]) != string(channel[:2]) || number(message[6:]) != at || at < number(index) || at > number(index[8:]) {
					t.Fatal("a message is not as its indexes say")
				}
				messages++
			}
		}
	}
	return messages
}

// This holds the test of the writer to a file that rosbag2 wrote.
func TestReadByIndex(t *testing.T) {
	if got := readByIndex(t, must(os.ReadFile(testenv.Shared(t, "bags/formats/jazzy-scan/test2_0.mcap")))(t)); got != 29 {
		t.Error(got)
	}
}
