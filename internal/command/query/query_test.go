package query_test

import (
	"bufio"
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/gridshield/gridshield/internal/command/query"
	"github.com/gridshield/gridshield/internal/file/shieldfile"
	"github.com/gridshield/gridshield/internal/testing/shieldtest"
	"github.com/gridshield/gridshield/synth"
)

func serve(t *testing.T, s *shieldfile.Shield, input string) (answers, faults string) {
	var out strings.Builder
	if err := query.Serve(s, strings.NewReader(input), &out, 5, func(line int, fault error) { faults += fmt.Sprintf("%d: %v\n", line, fault) }); err != nil {
		t.Fatal(err)
	}
	return out.String(), faults
}

func TestEachAnswerComesBeforeTheNextQuestionIsRead(t *testing.T) {
	s := shieldtest.Bundled(t, "diagonal", synth.Fixpoint)
	in, questions := io.Pipe()
	answers, out := io.Pipe()
	go func() { out.CloseWithError(query.Serve(s, in, out, 5, nil)) }()
	defer questions.Close()
	for x, want := range []string{"true\tnorth south\n", "true\tnorth\n", "true\tnorth\n", "false\t\n"} {
		fmt.Fprintf(questions, "x=%d y=0\n", x)
		if got, err := bufio.NewReader(answers).ReadString('\n'); got != want {
			t.Errorf("x=%d: got %q (%v), want %q", x, got, err, want)
		}
	}
}

func TestInputAsPeopleSaveIt(t *testing.T) {
	s := shieldtest.Bundled(t, "diagonal", synth.Fixpoint)
	wide := "\xff\xfe" + strings.Join(strings.Split("x=1 y=0\r\nx=9 y=0", ""), "\x00") + "\x00"
	for _, input := range []string{"\ufeffx=1 y=0\r\nx=9 y=0\r\n", " x=1\ty=0 \nx=9 y=0", "x=1 y=0\rx=9 y=0\r", wide} {
		if answers, faults := serve(t, s, input); answers != "true\tnorth\nfalse\t\n" || faults != "" {
			t.Errorf("%q: got %q and %s", input, answers, faults)
		}
	}
}

func TestAHugeLineGetsOneAnswer(t *testing.T) {
	s := shieldtest.Bundled(t, "diagonal", synth.Fixpoint)
	for _, size := range []int{4 << 20, 9 << 20} {
		huge := strings.Repeat(" ", size-7) + "x=1 y=0"
		answers, faults := serve(t, s, huge+"\r\nx=1 y=0\n"+huge)
		if answers != "false\t\ntrue\tnorth\nfalse\t\n" || faults != "1: the line is longer than the limit of 4 MiB\n3: the line is longer than the limit of 4 MiB\n" {
			t.Errorf("%d bytes: %q and %s", size, answers, faults)
		}
	}
}

func TestABlankLineIsAnsweredAtOnce(t *testing.T) {
	s := shieldtest.Bundled(t, "diagonal", synth.Fixpoint)
	in, questions := io.Pipe()
	answers, out := io.Pipe()
	go func() { out.CloseWithError(query.Serve(s, in, out, 5, nil)) }()
	defer questions.Close()
	for _, blank := range []string{"\n", " \t\n", "\r\n", "\r"} {
		fmt.Fprint(questions, blank)
		if got, err := bufio.NewReader(answers).ReadString('\n'); got != "false\t\n" {
			t.Errorf("%q: got %q (%v)", blank, got, err)
		}
	}
}

func FuzzServe(f *testing.F) {
	shields := []*shieldfile.Shield{shieldtest.Bundled(f, "diagonal", synth.Fixpoint), shieldtest.Bundled(f, "box.aut", synth.RPNI)}
	f.Add("x=1 y=-2\n0 0 1 0\r\n")
	f.Fuzz(func(t *testing.T, input string) {
		for _, s := range shields {
			answers, faults := serve(t, s, input)
			for line := range strings.Lines(answers) {
				if line != "false\t\n" && !strings.HasPrefix(line, "true\t") {
					t.Fatalf("the answer is %q", line)
				}
			}
			if strings.Count(answers, "false") < strings.Count(faults, "\n") {
				t.Fatalf("a fault is not answered with false: %q, %q", answers, faults)
			}
		}
	})
}
