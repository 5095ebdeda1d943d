package replay

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/gridshield/gridshield/controller"
)

// listed is how many interventions of each reason the text gives.
const listed = 3

// WriteText says for people what the shield would have done.
func (r *Result) WriteText(w io.Writer) error {
	out := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	topics := slices.Concat([]string{r.Odometry, r.Commands}, r.Sources)
	fmt.Fprintf(out, "Replayed %.1f s of %s.\n", r.Seconds, strings.Join(slices.DeleteFunc(topics, func(t string) bool { return t == "" }), ", "))
	fmt.Fprintf(out, "At %d of %d decisions a command asked for motion.\n", r.Moving, r.Decisions)
	share := func(n int) float64 { return 100 * float64(n) / float64(r.Moving) }
	if r.Moving > 0 {
		fmt.Fprintf(out, "The shield would have passed %.1f%% of them unchanged, and ended %.1f%% in a fault.\n\n", share(r.Verdicts["pass"]), share(r.Faults))
	}
	for _, reason := range byCount(r.Reasons) {
		fmt.Fprintf(out, "  %5.1f%%\t%5d\t%s\t%s\n", share(r.Reasons[reason]), r.Reasons[reason], reason, controller.Reason(reason).Explain())
	}
	if len(r.IdleFaults) > 0 {
		fmt.Fprint(out, "\nFaults at the other decisions:\n")
	}
	for _, reason := range byCount(r.IdleFaults) {
		fmt.Fprintf(out, "  %5d\t%s\t%s\n", r.IdleFaults[reason], reason, controller.Reason(reason).Explain())
	}
	for _, reason := range r.allReasons() {
		r.writeReason(out, reason)
	}
	return out.Flush()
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
	switch c := i.Cause; {
	case c != nil && c.Source != "":
		return fmt.Sprintf("%s: %s of %s at (%.2f, %.2f)", text, c.What, c.Source, c.X, c.Y)
	case c != nil:
		return fmt.Sprintf("%s: %s at (%.2f, %.2f)", text, c.What, c.X, c.Y)
	case i.Detail != controller.Reason(i.Reason).Explain():
		return text + ": " + i.Detail
	}
	return text
}
