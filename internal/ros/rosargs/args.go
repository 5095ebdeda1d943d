// Package rosargs reads a ROS 2 command line as rcl does: the node's name and
// namespace, topic remaps, parameters and parameter files.
package rosargs

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/gridshield/gridshield/internal/file/textfile"
)

const blockStart = "--ros-args"

// Args is a parsed command line, as it applies to one node.
type Args struct {
	Name      string
	Namespace string // "/" or such as "/robot1"
	Enclave   string
	LogLevel  string // debug, info, warn, error or fatal
	Rosout    bool   // log to /rosout
	Console   bool   // log to the terminal

	renamed  bool // by __node
	remaps   []remap
	inForce  map[string]any // what the parameters that were read came to
	params   map[string]*param
	asked    []string // names of parameters that were read
	warnings []string
	err      error // the first bad parameter
}

// option is a flag with its value.
type option struct{ flag, value string }

// valueFlags maps each flag that takes a value to its long form.
var valueFlags = map[string]string{
	"-r": "--remap", "--remap": "--remap", "-p": "--param", "--param": "--param",
	"-e": "--enclave", "--enclave": "--enclave", "--params-file": "--params-file",
	"--log-level": "--log-level", "--log-config-file": "--log-config-file", "--log-file-name": "--log-file-name",
}

var switches = []string{
	"--enable-stdout-logs", "--disable-stdout-logs", "--enable-rosout-logs", "--disable-rosout-logs",
	"--enable-external-lib-logs", "--disable-external-lib-logs",
}

// Distro returns the release of ROS 2 that the environment names, or "". The
// names run in alphabetical order, and "rolling" is past all that are out.
func Distro() string {
	distro := strings.ToLower(os.Getenv("ROS_DISTRO"))
	if slices.Contains([]string{"kinetic", "lunar", "melodic", "noetic"}, distro) {
		return "" // ROS 1, sourced for a bridge, says nothing about the ROS 2 graph
	}
	return distro
}

// Split parts a command line into the program's own arguments and the blocks
// from "--ros-args" to "--" or the end. The second result is input for Parse.
func Split(argv []string) (plain, ros []string) {
	inside := false
	for _, arg := range argv {
		inside = inside || arg == blockStart
		if inside {
			ros = append(ros, arg)
		} else {
			plain = append(plain, arg)
		}
		inside = inside && arg != "--"
	}
	return plain, ros
}

// Parse reads the "--ros-args" blocks of argv, which must hold nothing else,
// for a node that is called defaultName unless they rename it. All its errors
// are of type *textfile.Error.
func Parse(argv []string, defaultName string) (*Args, error) {
	a := &Args{
		Name: defaultName, Namespace: "/", Enclave: "/", LogLevel: "info", Rosout: true, Console: true,
		params: map[string]*param{}, inForce: map[string]any{},
	}
	err := a.parse(argv)
	if err == nil {
		return a, nil
	}
	if _, located := errors.AsType[*textfile.Error](err); !located {
		err = &textfile.Error{File: blockStart, Cause: err}
	}
	return nil, err
}

func (a *Args) parse(argv []string) error {
	options, err := scan(argv)
	if err != nil {
		return err
	}
	if err := a.readRemaps(options); err != nil {
		return err
	}
	for _, o := range options {
		if err := a.apply(o); err != nil {
			return err
		}
	}
	return nil
}

func scan(argv []string) ([]option, error) {
	plain, ros := Split(argv)
	if len(plain) > 0 {
		return nil, fmt.Errorf("%q must come after %s", plain[0], blockStart)
	}
	var options []option
	for i := 0; i < len(ros); i++ {
		arg := ros[i]
		switch long, takesValue := valueFlags[arg]; {
		case arg == blockStart || arg == "--":
		case slices.Contains(switches, arg):
			options = append(options, option{flag: arg})
		case !takesValue && strings.Contains(arg, ":="):
			return nil, fmt.Errorf("%q needs -r (a remap) or -p (a parameter) before it", arg)
		case !takesValue:
			return nil, fmt.Errorf("%q is not a ROS argument; put the program's own arguments before %s", arg, blockStart)
		case i+1 == len(ros):
			return nil, fmt.Errorf("%s needs a value", arg)
		default:
			i++
			options = append(options, option{long, ros[i]})
		}
	}
	return options, nil
}

func (a *Args) apply(o option) error {
	switch o.flag {
	case "--param":
		return a.readParam(o.value)
	case "--params-file":
		return a.readFile(o.value)
	case "--enclave":
		if o.value != "/" && !absoluteName.MatchString(o.value) {
			return fmt.Errorf("the enclave %q must be a name that starts with /", o.value)
		}
		a.Enclave = o.value
	case "--log-level":
		return a.readLogLevel(o.value)
	case "--enable-stdout-logs", "--disable-stdout-logs":
		a.Console = o.flag == "--enable-stdout-logs"
	case "--enable-rosout-logs", "--disable-rosout-logs":
		a.Rosout = o.flag == "--enable-rosout-logs"
	}
	return nil
}

func (a *Args) readLogLevel(text string) error {
	logger, level, named := strings.Cut(text, ":=")
	if !named {
		level = text
	}
	level = strings.ToLower(level)
	if levels := []string{"debug", "info", "warn", "error", "fatal"}; !slices.Contains(levels, level) {
		return fmt.Errorf("unknown log level %q; %s", level, textfile.Suggest(level, levels))
	}
	if !named || logger == a.LoggerName() {
		a.LogLevel = level
	}
	return nil
}

// FullName returns the node's name with its namespace, such as "/robot1/gridshield".
func (a *Args) FullName() string { return strings.TrimSuffix(a.Namespace, "/") + "/" + a.Name }

// LoggerName returns the name of the node's logger, such as "robot1.gridshield".
func (a *Args) LoggerName() string { return strings.ReplaceAll(a.FullName()[1:], "/", ".") }
