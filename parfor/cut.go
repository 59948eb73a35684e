package parfor

import (
	"cmp"
	"math"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/loop"
)

// A cut divides a range into pieces whose lengths differ by one at most. It
// depends on the range and the size asked for alone. Counts are unsigned, as a
// range may be longer than the greatest int.
type cut struct {
	lo     int
	count  uint // of pieces
	size   uint // of the shorter pieces
	longer uint // how many pieces, the first ones, have one item more
}

// cutRange cuts [lo, hi), which is not empty, into the fewest pieces of at
// most size items.
func cutRange(lo, hi int, size uint) cut {
	n := uint(hi) - uint(lo)
	count := (n-1)/size + 1
	return cut{lo, count, n / count, n % count}
}

// start returns where piece i begins, or the end of the range for i == c.count.
func (c cut) start(i uint) int { return c.lo + int(i*c.size+min(i, c.longer)) }

func (c cut) piece(i uint) (lo, hi int) { return c.start(i), c.start(i + 1) }

// cut cuts [lo, hi), which is not empty, as a loop with these settings would, but that
// size is the grain if they give none.
func (s *settings) cut(lo, hi, size int) (c loop.Cuts) {
	c.Cut(lo, hi, s.pieces, cmp.Or(s.grain, size), s.align)
	return c
}

// each calls body for all pieces, in parallel. body must call no function of the user's.
func (c cut) each(t *forkjoin.Task, body func(i uint, lo, hi int)) { c.eachFor(body, t, body) }

// eachFor is each on behalf of the user's function fn, which body may call.
func (c cut) eachFor(fn any, t *forkjoin.Task, body func(i uint, lo, hi int)) {
	eachFor(fn, t, c.count, 0, func(i uint) { body(i, c.start(i), c.start(i+1)) })
}

// eachOf calls body, which must call no function of the user's, for each i below
// count. Any one call can be stolen, whatever the default grain.
func eachOf(t *forkjoin.Task, count uint, body func(i uint)) { eachFor(body, t, count, 0, body) }

// eachFor is eachOf on behalf of the user's function fn, with at most limit calls in
// progress, unless that is 0.
func eachFor(fn any, t *forkjoin.Task, count uint, limit int, body func(i uint)) {
	const first = math.MinInt
	run(t, &loop.Range{Lo: first, Hi: first + int(count), Grain: 1, Limit: limit, Func: fn, Item: func(i int) {
		body(uint(i - first))
	}})
}

// noItems is the loop of a call with empty input, which still reports its progress.
func noItems(fn any, t *forkjoin.Task, opts []Option) { itemsFor(fn, t, 0, 0, nil, opts) }

// sweepLen is the length of the pieces of a pass that does next to nothing for
// each element, such as copying it: enough to be worth another worker's start.
const sweepLen = 1 << 14

// sweep runs such a pass over [0, n). body must call no function of the user's.
func sweep(t *forkjoin.Task, n int, body func(lo, hi int)) {
	if n <= sweepLen {
		body(0, n)
		return
	}
	Range(t, 0, n, body, Grain(sweepLen))
}
