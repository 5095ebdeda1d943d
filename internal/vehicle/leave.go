package vehicle

import (
	"github.com/gridshield/gridshield/internal/file/strictyaml"
	"github.com/gridshield/gridshield/internal/file/textfile"
)

// LeaveKey lists the settings that weaken the promise and may be turned on in a running node.
const LeaveKey = "allow_at_run_time"

// Leave is the value of LeaveKey. It has no bearing on the game.
type Leave struct{ Escape, Shadow bool }

func parseLeave(list *strictyaml.Node) (leave Leave, err error) {
	items, err := list.List()
	if err != nil {
		return leave, err
	}
	for _, item := range items {
		switch word, err := item.Text(); {
		case err != nil:
			return leave, err
		case word == "escape":
			leave.Escape = true
		case word == "shadow":
			leave.Shadow = true
		default:
			return leave, item.Errorf("%s cannot hold %q; %s", LeaveKey, word, textfile.Suggest(word, []string{"escape", "shadow"}))
		}
	}
	return leave, nil
}
