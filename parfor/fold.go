package parfor

import (
	"time"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/loop"
	"github.com/filch/filch/internal/progress"
	"github.com/filch/filch/internal/sched/grain"
	"github.com/filch/filch/internal/xsync"
)

const (
	// minPaced is the shortest range whose first items Fold times. One item of a
	// shorter range is too large a share to run alone.
	minPaced = 256
	// stateWorth is how many times its making a second state must stand to save:
	// it also has to be merged and collected.
	stateWorth = 16
)

// Fold accumulates the range [lo, hi) into a state, such as a histogram or a
// map, that is too costly to make for each piece as [Reduce] would.
//
// Each unbroken stretch of the range that a worker runs gets a state from
// newState. body adds the stretch's pieces to it, in order, and returns it. Then
// merge joins the states in index order: its first operand covers the indices
// just before those of its second, and it may change and return either. An empty
// range gives newState().
//
// Fold holds a few states for each worker, and only one if the work is too brief
// to pay for more. Where the stretches end varies from run to run, so merge must
// be associative, and for floating-point sums with the same bits on every run
// use Reduce.
func Fold[S any](t *forkjoin.Task, lo, hi int, newState func() S, body func(s S, lo, hi int) S, merge func(S, S) S, opts ...Option) S {
	f := &folding[S]{newState: newState, body: body, merge: merge, set: settingsOf(opts, cannotFail)}
	if f.set.progress == nil {
		callFor(body, length(lo, hi), t, func(t *forkjoin.Task) { f.run(t, lo, hi, nil) })
	} else {
		f.set.reporting(body, t, length(lo, hi), func(t *forkjoin.Task, p *progress.Reporter) { f.run(t, lo, hi, p) })
	}
	return f.all.first.state
}

// A folding is one call of Fold.
type folding[S any] struct {
	newState func() S
	body     func(s S, lo, hi int) S
	merge    func(S, S) S
	set      settings
	all      stretches[S]
}

func (f *folding[S]) run(t *forkjoin.Task, lo, hi int, p *progress.Reporter) {
	all, set := &f.all, &f.set
	all.begin(lo)
	rest := loop.Range{Lo: lo, Hi: hi, Func: f.body, Piece: f.block}
	set.fill(&rest)
	count(&rest, p)
	if set.grain > 0 || set.pieces > 0 || set.align > 1 || length(lo, hi) < minPaced {
		all.first.state = f.newState()
	} else if cost := timed(func() { all.first.state = f.newState() }); cost > grain.CheapState {
		rest.Lo, rest.Grain = runWhileBrief(lo, hi, cost, rest.Piece)
	}
	if run(t, &rest); all.count() > 1 {
		state := func(i, _ int) S { return all.state(i) }
		all.first.state = reduceFor(f.merge, t, 0, all.count(), state, f.merge, &settings{grain: 1, limit: set.limit})
	}
}

func (f *folding[S]) block(lo, hi int) {
	s := f.all.at(lo)
	if s.lo == lo && s != &f.all.first {
		s.state = f.newState()
	}
	s.state = f.body(s.state, lo, hi)
	s.extend(hi)
}

func timed(fn func()) time.Duration {
	start := xsync.Now()
	fn()
	return xsync.Now() - start
}

// runWhileBrief runs blocks from lo for as long as the rest of the range, at
// their pace, would not pay for a state of that cost. It returns where it
// stopped, and a grain for the rest that keeps thieves from taking crumbs.
func runWhileBrief(lo, hi int, cost time.Duration, block func(lo, hi int)) (next, restGrain int) {
	const finest, coarsest = 4096, 32 // shares of the range
	n, now := uint(hi)-uint(lo), xsync.Now()
	for size := n/finest + 1; lo < hi; size = min(2*size, n/coarsest) {
		size = min(size, uint(hi)-uint(lo))
		block(lo, lo+int(size))
		start := now
		lo, now = lo+int(size), xsync.Now()
		took := now - start
		// A block far briefer than a state's making says little about the pace.
		if took < cost/stateWorth {
			continue
		}
		perState := float64(size) * float64(cost) / float64(took)
		if float64(uint(hi)-uint(lo)) > stateWorth*perState {
			return lo, int(min(2*perState, float64(n/coarsest))) + 1
		}
	}
	return hi, 0
}
