// Package batch answers whole arrays of questions to a shield, in binary frames over
// pipes. It is the other end of the Python package, which thus decides nothing itself.
//
// A frame is a kind and the length of its body, each a uint32, and then the body. All numbers
// are little-endian. The server first sends a description in JSON, and then one reply for each request.
package batch

import (
	"bufio"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"runtime"
	"slices"
	"sync"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/file/shieldfile"
	"github.com/gridshield/gridshield/internal/game"
)

// protocol changes whenever a frame does. The Python package refuses any but its own.
const protocol = 1

// maxBody bounds the memory of a request, and that of a reply of masks, in bytes.
const maxBody = 256 << 20

// request is a kind of frame from the client.
type request uint32

const (
	maskStates request = iota + 1 // rows of int64, a state each; the reply has a byte for each row and move
	takeTurns                     // the same after the goal that is next; the reply has an int64 a row, the goal that is next now, and then the masks
	decide                        // rows of float64, see inputColumns; the reply is that of fleet.decide
	wouldPass                     // a uint64 k, and then such rows with k commands; the reply has a byte for each row and command
	jsonLines                     // the filter command's lines; the reply has its answers
)

// The kinds of frame from the server.
const (
	answered uint32 = iota
	refused         // the body is the cause, as text
	outside         // the same, for a state that the game does not have
)

var errOutside = errors.New("is outside the game")

// description is the first frame. It has either a game's fields or a vehicle's.
type description struct {
	Protocol  int      `json:"protocol"`
	Name      string   `json:"name"`
	Variables []string `json:"variables,omitempty"`
	Moves     []string `json:"moves,omitempty"`
	Goals     []string `json:"goals,omitempty"`
	Period    float64  `json:"period,omitempty"` // s
	Omni      bool     `json:"omni,omitempty"`
}

type answerer interface {
	describe(*description)
	answer(kind request, body []byte) ([]byte, error)
}

// Server answers frames for the shield of a YAML game or of a vehicle.
type Server struct {
	answerer
	name string
}

// NewServer returns a server. Only a vehicle's shield uses the options.
func NewServer(s *controller.Shield, options controller.FilterOptions) (*Server, error) {
	server := &Server{name: s.Name()}
	var err error
	switch kind := (*shieldfile.Shield)(s).Game().Kind().(type) {
	case game.Moves:
		server.answerer, err = newMasker(s, kind.Game)
	case game.Vehicle:
		server.answerer, err = newFleet(s, kind.Spec, options)
	default:
		err = errors.New("the states of an automata game are words, which fit no array; ask about them with query")
	}
	return server, err
}

// Serve answers each frame of r until r ends. A request that cannot be used is refused as a whole.
func (s *Server) Serve(r io.Reader, w io.Writer) error {
	in, out := bufio.NewReader(r), bufio.NewWriterSize(w, 1<<16)
	d := description{Protocol: protocol, Name: s.name}
	s.describe(&d)
	reply, fault := json.Marshal(d)
	var body []byte
	for {
		if err := send(out, reply, fault); err != nil {
			return err
		}
		var header [8]byte
		if _, err := io.ReadFull(in, header[:]); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return fmt.Errorf("reading a frame: %w", err)
		}
		kind, size := request(binary.LittleEndian.Uint32(header[:])), binary.LittleEndian.Uint32(header[4:])
		if kind < maskStates || kind > jsonLines || size > maxBody {
			return fmt.Errorf("the input is not a frame of at most %d MiB; for text, use query or filter", maxBody>>20)
		}
		body = slices.Grow(body[:0], int(size))[:size]
		if _, err := io.ReadFull(in, body); err != nil {
			return fmt.Errorf("reading a frame: %w", err)
		}
		reply, fault = s.answer(kind, body)
	}
}

func send(out *bufio.Writer, body []byte, fault error) error {
	kind := answered
	if fault != nil {
		if kind, body = refused, []byte(fault.Error()); errors.Is(fault, errOutside) {
			kind = outside
		}
	}
	_, _ = out.Write(binary.LittleEndian.AppendUint32(binary.LittleEndian.AppendUint32(nil, kind), uint32(len(body)))) // Flush has the error
	_, _ = out.Write(body)
	return out.Flush()
}

// table is rows of 8-byte numbers.
type table struct {
	data          []byte
	rows, columns int
}

func newTable(data []byte, columns int) (table, error) {
	if len(data)%(8*columns) != 0 {
		return table{}, fmt.Errorf("%d bytes are not rows of %d numbers", len(data), columns)
	}
	return table{data, len(data) / (8 * columns), columns}, nil
}

func (t table) bits(row, column int) uint64 {
	return binary.LittleEndian.Uint64(t.data[8*(row*t.columns+column):])
}

// inParallel shares out rows among the cores, in parts that are large enough to be worth a goroutine.
func inParallel(rows, leastPart int, work func(from, to int)) {
	parts := max(min(runtime.GOMAXPROCS(0), rows/leastPart), 1)
	var others sync.WaitGroup
	for part := 1; part < parts; part++ {
		others.Go(func() { work(rows*part/parts, rows*(part+1)/parts) })
	}
	work(0, rows/parts)
	others.Wait()
}
