package parfor

import (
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

// each calls body for all pieces, in parallel.
func (c cut) each(t *forkjoin.Task, body func(i uint, lo, hi int)) {
	eachOf(t, c.count, func(i uint) { body(i, c.start(i), c.start(i+1)) })
}

// eachOf calls body for each i below count. Any one call can be stolen,
// whatever the default grain.
func eachOf(t *forkjoin.Task, count uint, body func(i uint)) { eachFor(body, 0, t, count, body) }

// eachFor is eachOf on behalf of the user's function fn. If the calls stand for
// that many items, and not 0, a loop that has been quick may run unshared.
func eachFor(fn any, items uint, t *forkjoin.Task, count uint, body func(i uint)) {
	const first = math.MinInt
	run(t, &loop.Range{Lo: first, Hi: first + int(count), Grain: 1, Func: fn, Weight: uint64(items), Item: func(i int) {
		body(uint(i - first))
	}})
}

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
