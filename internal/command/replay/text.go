package replay

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/sim/trace"
)

// listed is how many interventions of each reason the text gives.
const listed = 3

// WriteText says for people what the shield would have done.
func (r *Result) WriteText(w io.Writer) error {
	out := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	topics := slices.Concat([]string{r.Odometry, r.Commands, r.record}, r.Sources)
	fmt.Fprintf(out, "Replayed %.1f s of %s.\n", r.Seconds, strings.Join(slices.DeleteFunc(topics, func(t string) bool { return t == "" }), ", "))
	fmt.Fprintf(out, "At %d of %d decisions a command asked for motion.\n", r.Moving, r.Decisions)
	share := func(n int) float64 { return 100 * float64(n) / float64(r.Moving) }
	if r.Moving > 0 {
		fmt.Fprintf(out, "The shield would have passed %.1f%% of them unchanged, and ended %.1f%% in a fault.\n", share(r.Verdicts["pass"]), share(r.Faults))
		fmt.Fprintf(out, "%s\n\n", r.describeCost())
	}
	for _, reason := range byCount(r.Reasons) {
		fmt.Fprintf(out, "  %5.1f%%\t%5d\t%5.1f s lost\t%s\t%s\n", share(r.Reasons[reason]), r.Reasons[reason], r.Cost.Reasons[reason], reason, controller.Reason(reason).Explain())
	}
	if len(r.IdleFaults) > 0 {
		fmt.Fprint(out, "\nFaults at the other decisions:\n")
	}
	for _, reason := range byCount(r.IdleFaults) {
		fmt.Fprintf(out, "  %5d\t%s\t%s\n", r.IdleFaults[reason], reason, controller.Reason(reason).Explain())
	}
	r.writePlaces(out)
	for _, reason := range r.allReasons() {
		r.writeReason(out, reason)
	}
	r.writeSweep(out)
	return out.Flush()
}

// worthTelling is the least difference between two shares that the text gives.
const worthTelling = 0.02

func (r *Result) describeCost() string {
	c := &r.Cost
	text := fmt.Sprintf("Time lost: %.1f s, which is %.1f%% of the time in motion.", c.Seconds, 100*c.Share)
	if c.ByAnswers-c.Share >= worthTelling {
		text += fmt.Sprintf(" That is estimated for a robot that obeys; the answers to this one, which never slowed, come to %.1f%%.", 100*c.ByAnswers)
	}
	return text
}

func (r *Result) writePlaces(out io.Writer) {
	const most = 5
	if len(r.Cost.Places) > 0 {
		fmt.Fprintf(out, "\nWhere most was lost, by squares of %g m:\n", placeSide)
	}
	for _, p := range r.Cost.Places[:min(len(r.Cost.Places), most)] {
		fmt.Fprintf(out, "  %5.1f s\taround (%.2f, %.2f) in %s\t%s%s\n", p.Seconds, p.X, p.Y, r.Frame, p.Reason, describeCause(p.Cause))
	}
}

func (r *Result) writeSweep(out io.Writer) {
	if len(r.Sweep) == 0 {
		return
	}
	fmt.Fprint(out, "\nWith one setting of the hazards block changed:\n  setting\tpass\ttime lost\tby answers\tmostly to\tgives up\n")
	for _, t := range slices.Concat([]Trial{{"as it is", "-", r.passed(), r.Cost}}, r.Sweep) {
		reason := append(byCount(t.Cost.Reasons), "-")[0]
		fmt.Fprintf(out, "  %s\t%5.1f%%\t%5.1f%%\t%5.1f%%\t%s\t%s\n", t.Setting, 100*t.Passed, 100*t.Cost.Share, 100*t.Cost.ByAnswers, reason, t.GivesUp)
	}
}

func describeCause(c *trace.Cause) string {
	switch {
	case c == nil:
		return ""
	case c.Source != "":
		return fmt.Sprintf(": %s of %s at (%.2f, %.2f)", c.What, c.Source, c.X, c.Y)
	}
	return fmt.Sprintf(": %s at (%.2f, %.2f)", c.What, c.X, c.Y)
}

func (r *Result) writeReason(out io.Writer, reason string) {
	spells := slices.DeleteFunc(slices.Clone(r.Interventions), func(i Intervention) bool { return i.Reason != reason })
	if len(spells) == 0 {
		return
	}
	slices.SortStableFunc(spells, func(a, b Intervention) int { return cmp.Compare(b.Seconds, a.Seconds) })
	switch {
	case len(spells) == 1:
		fmt.Fprintf(out, "\n%s, once:\n", reason)
	case len(spells) <= listed:
		fmt.Fprintf(out, "\n%s, %d times:\n", reason, len(spells))
	default:
		fmt.Fprintf(out, "\n%s, %d times; the longest:\n", reason, len(spells))
	}
	for _, i := range spells[:min(len(spells), listed)] {
		fmt.Fprintf(out, "  at %.2f s\tfor %.2f s\tat (%.2f, %.2f) in %s\t%s\n", i.Start, i.Seconds, i.Pose.X, i.Pose.Y, r.Frame, i.describe())
	}
	if a, ok := adviceFor[reason]; ok {
		fmt.Fprintf(out, "  To change it: %s.\n", a.text)
	}
}

func (i *Intervention) describe() string {
	text := fmt.Sprintf("%s from %.2f m/s, %.2f rad/s", i.Verdict, i.Wanted.V, i.Wanted.W)
	if i.Wanted.VY != 0 {
		text += fmt.Sprintf(", %.2f m/s left", i.Wanted.VY)
	}
	if i.Cause == nil && i.Detail != controller.Reason(i.Reason).Explain() {
		return text + ": " + i.Detail
	}
	return text + describeCause(i.Cause)
}
