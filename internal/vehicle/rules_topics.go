package vehicle

import (
	"cmp"
	"strings"
)

// PoseTopic returns the topic of an agent that has no frame: the file's, or else NAME/pose.
func (a *Agent) PoseTopic() string {
	return cmp.Or(a.Topic, strings.ReplaceAll(a.Name, "-", "_")+"/pose")
}

// ValueTopic returns the file's topic, or else the input's name.
func (in *Input) ValueTopic() string { return cmp.Or(in.Topic, in.Name) }

// StateTopic returns the file's topic, or else the one that most drivers use.
func (b *Battery) StateTopic() string { return cmp.Or(b.Topic, "battery_state") }
