package runnode

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/gridshield/gridshield/node"
)

// Diagnose is node.Diagnose on the live graph, with what the environment and the shield's
// proof add to it. What the environment shows goes to the log too, before the wait.
func Diagnose(ctx context.Context, o Options, listen time.Duration) ([]node.Finding, error) {
	shield, args, way, err := o.load()
	if err != nil {
		return nil, err
	}
	var barriers []node.Finding
	for _, barrier := range way.Warnings {
		fmt.Fprintln(o.Log, "warning:", barrier)
		barriers = append(barriers, node.Finding{Severity: node.SeverityWarning, Subject: "middleware", Detail: barrier})
	}
	proof, err := o.prove(ctx, shield, processorTime)
	if err != nil {
		proof = node.Finding{Severity: node.SeverityProblem, Subject: proofSubject, Detail: err.Error()}
	}
	args.Name += "_doctor" // the node's own name may be in use
	graph, err := way.Open(args)
	if err != nil {
		return nil, err
	}
	findings, err := node.Diagnose(ctx, shield, graph, o.ROSArgs, listen)
	return slices.Concat(barriers, findings, []node.Finding{proof}), errors.Join(err, graph.Close())
}
