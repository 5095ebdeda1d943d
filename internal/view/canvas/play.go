package canvas

import (
	"fmt"
	"image/color"
	"io"
	"math"

	"github.com/gridshield/gridshield/internal/file/textfile"
)

// Play is a play that the robot loses.
type Play struct {
	Title, Caption string
	Steps          []Step
	Stuck          bool // the last state is safe, but the robot has no move there
	// Agents names those who have a place in each step, the robot first. With
	// none, the picture is the list of steps alone.
	Agents []string
	Floor  Floor
	Axes   Axes
}

// Step is a state of a play.
type Step struct {
	Move   string // what led here, such as "robot: up"
	State  string
	Robot  bool         // the robot made the move
	Places [][2]float64 // one for each agent
}

// agentColour gives the robot, number 0, the same colour in every picture.
func agentColour(i int) color.NRGBA {
	if i == 0 {
		return blue
	}
	return [...]color.NRGBA{green, purple, amber, ink}[i%4]
}

const (
	listedSteps = 24 // a longer play shows its start and its end
	stepHeight  = 28
)

// Write draws the play.
func (p Play) Write(w io.Writer, format Format) error {
	moveWidth, stateWidth := 0.0, 0.0
	for _, i := range p.listed() {
		if i >= 0 {
			moveWidth = max(moveWidth, mutedText.width(mutedText.fit(p.Steps[i].Move, 300)))
			stateWidth = max(stateWidth, bodyText.width(bodyText.fit(p.Steps[i].State, 900)))
		}
	}
	s := sheet{body: func(canvas, point) {}}
	if len(p.Agents) > 0 {
		s = plot(p.view(), p.Axes, p.drawTracks)
		s.width += margin
		for i, name := range p.Agents {
			s.legend = append(s.legend, lineKey(name, 3, agentColour(i)))
		}
		s.legend = append(s.legend, ringKey("start", muted))
	}
	tracks, listLeft := s.body, s.width
	s.body = func(c canvas, topLeft point) {
		tracks(c, topLeft)
		p.drawList(c, topLeft.plus(listLeft, axisAbove), moveWidth)
	}
	s.title, s.caption = p.Title, p.Caption
	s.width += moveColumn + moveWidth + columnGap + stateWidth
	s.height = max(s.height, float64(axisAbove+len(p.listed())*stepHeight))
	end := "unsafe"
	if p.Stuck {
		end = "the robot has no move"
	}
	s.legend = append(append(s.legend, burstKey(end)), p.Floor.legend()...)
	return s.write(w, format)
}

// listed returns the numbers of the steps to show, with -1 for a gap.
func (p Play) listed() (steps []int) {
	const first = listedSteps / 3
	for i := 0; i < len(p.Steps); i++ {
		if i == first && len(p.Steps) > listedSteps {
			steps, i = append(steps, -1), len(p.Steps)-(listedSteps-first-1)
		}
		steps = append(steps, i)
	}
	return steps
}

const nodeColumn, moveColumn, columnGap = 48, 68, 24

func (p Play) drawList(c canvas, topLeft point, moveWidth float64) {
	listed := p.listed()
	node := func(row int) point { return topLeft.plus(nodeColumn, float64(row*stepHeight+10)) }
	c.stroke([]point{node(0), node(max(len(listed)-1, 0))}, 2, faint)
	for row, i := range listed {
		at := node(row)
		words := at.plus(moveColumn-nodeColumn, 6)
		if i < 0 {
			c.text(words, "… "+textfile.Counted(listed[row+1]-listed[row-1]-1, "more step", "more steps"), mutedText)
			continue
		}
		step, style := p.Steps[i], bodyText
		switch {
		case i == len(p.Steps)-1:
			burst(c, at, 10)
			style = style.in(red)
		case i == 0:
			ring(c, at, 6, muted)
		case step.Robot:
			dot(c, at, 5, agentColour(0))
		default:
			dot(c, at, 5, agentColour(1))
		}
		number := fmt.Sprint(i)
		c.text(at.plus(-16-tickText.width(number), 5), number, tickText)
		c.text(words, mutedText.fit(step.Move, 300), mutedText)
		c.text(words.plus(moveWidth+columnGap, 0), style.fit(step.State, 900), style)
	}
}

// view shows the play and its surroundings, which may be a small part of a map.
func (p Play) view() view {
	var e extent
	for _, step := range p.Steps {
		for _, place := range step.Places {
			e.add(place[0], place[1], 0)
		}
	}
	room := 0.5 + max(4, math.Ceil(max(e.right-e.left, e.top-e.bottom)/5))
	e = extent{e.left - room, e.bottom - room, e.right + room, e.top + room, true}
	return newView(e, 1, 720, 640)
}

func (p Play) drawTracks(c canvas, v view) {
	p.Floor.draw(c, v, p.Floor.cellShade)
	v.cellLines(c)
	for agent := len(p.Agents) - 1; agent >= 0 && len(p.Steps) > 0; agent-- {
		track := make([]point, len(p.Steps))
		for i, step := range p.Steps {
			track[i] = v.at(step.Places[agent][0], step.Places[agent][1])
		}
		track = thinned(track)
		colour, end := agentColour(agent), track[len(track)-1]
		c.stroke(track, 3, colour)
		for _, at := range track {
			c.disc(at, min(4, v.scale/4), colour)
		}
		ring(c, track[0], 7, colour)
		if agent == 0 {
			burst(c, end, 13)
		} else {
			dot(c, end, 8, colour)
		}
	}
}
