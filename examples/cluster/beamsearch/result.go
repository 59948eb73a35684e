package beamsearch

import (
	"context"
	"errors"
	"math"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/register"
)

// A Result is the outcome of a search.
type Result struct {
	Count  int64 // the sum over all nodes
	Pieces int64 // how many pieces were searched, in all rounds
}

// A tally is the outcome of some pieces.
type tally struct {
	Count, Pieces int64

	// Owed is the IDs of the pieces made less those of the pieces searched, so
	// over a whole job it is 0. Where a piece is cut depends on timing. If a
	// runner mixed the outputs of two attempts at it, the count would be wrong,
	// and this shows it.
	Owed int64
}

func init() {
	register.Emitter1[tally]()
	register.Function2x1(add)
	register.Function2x1(report)
}

func add(a, b tally) tally {
	return tally{a.Count + b.Count, a.Pieces + b.Pieces, a.Owed + b.Owed}
}

// The total returns to the submitting program as metrics, which need no shared
// storage. They are distributions, whose maximum a retry does not change as it
// would a counter. The count goes in halves, as a runner may keep metrics as
// floating-point numbers.
const namespace = "beamsearch"

func report(ctx context.Context, total tally) error {
	if total.Owed != 0 {
		return errors.New("the runner lost or repeated a piece, so the count would be wrong")
	}
	beam.NewDistribution(namespace, "count_high").Update(ctx, total.Count>>32)
	beam.NewDistribution(namespace, "count_low").Update(ctx, total.Count&math.MaxUint32)
	beam.NewDistribution(namespace, "pieces").Update(ctx, total.Pieces)
	return nil
}

// result reads what report wrote. Beam gives no error for a cancelled job: only
// the missing metrics tell.
func result(job beam.PipelineResult) (Result, error) {
	values := map[string]int64{}
	if job != nil {
		for _, d := range job.Metrics().AllMetrics().Distributions() {
			if d.Namespace() == namespace {
				values[d.Name()] = d.Result().Max
			}
		}
	}
	if len(values) < 3 {
		return Result{}, errors.New("the job gave no count: it was cancelled, or its runner reports no metrics")
	}
	return Result{Count: values["count_high"]<<32 | values["count_low"], Pieces: values["pieces"]}, nil
}
