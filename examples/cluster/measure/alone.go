package main

import (
	"context"
	"encoding/json"
	"errors"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/register"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/x/beamx"

	"github.com/filch/filch/examples/cluster/beamsearch"
	"github.com/filch/filch/examples/cluster/search"
)

func serial[N search.Node[N]](n N) int64 {
	count := n.Count(nil)
	for i := range n.Children() {
		count += serial(n.Child(i))
	}
	return count
}

// beamAlone makes the example's first pieces, and leaves them to Beam with a
// plain recursion for each.
func beamAlone[N search.Node[N]](ctx context.Context, root N) (int64, error) {
	top, pieces, err := search.Split(ctx, []N{root}, beamsearch.Defaults.Pieces)
	if err != nil {
		return 0, err
	}
	elements := make([][]byte, len(pieces))
	for i, piece := range pieces {
		if elements[i], err = json.Marshal(piece); err != nil {
			return 0, err
		}
	}
	p, s := beam.NewPipelineWithRoot()
	beam.ParDo0(s, &serialFn[N]{}, beam.Reshuffle(s, beam.CreateList(s, elements)))
	job, err := beamx.RunWithMetrics(ctx, p)
	if err != nil {
		return 0, err
	}
	counters := job.Metrics().AllMetrics().Counters()
	if len(counters) != 1 {
		return 0, errors.New("the job gave no count")
	}
	return top + counters[0].Result(), nil
}

type serialFn[N search.Node[N]] struct{}

func registerAlone[N search.Node[N]]() {
	register.DoFn2x1[context.Context, []byte, error](&serialFn[N]{})
}

// ProcessElement is called by Beam.
func (*serialFn[N]) ProcessElement(ctx context.Context, element []byte) error {
	var nodes []N
	if err := json.Unmarshal(element, &nodes); err != nil {
		return err
	}
	var count int64
	for _, n := range nodes {
		count += serial(n)
	}
	beam.NewCounter("measure", "count").Inc(ctx, count)
	return nil
}
