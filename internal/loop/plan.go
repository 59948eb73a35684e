package loop

import (
	"cmp"
	"iter"
	"sync/atomic"

	"github.com/filch/filch/internal/sched"
	"github.com/filch/filch/internal/sched/grain"
)

// A Range is a loop to run. It has one of four bodies.
type Range struct {
	Lo, Hi int // Lo < Hi
	Grain  int // 0 is the pool's
	Pieces int // if at least 1, the number of chunks, in place of Grain
	Align  int // if above 1, every cut inside the range is at a multiple of it
	Limit  int // the most workers in it at once; below 1 is no limit
	// FromFront makes all workers take their blocks in order from the front.
	FromFront bool

	// Item is called for each index.
	Item func(i int)
	// Items does some of the items from lo up to hi: at least one, and then until w
	// has fired. It returns the first that it has not done. If the loop was started
	// by On, the calling goroutine owns t. Otherwise t may be nil.
	Items func(t *sched.Task, lo, hi int, w sched.Watch) int
	// Piece is called for pieces that the user sees, and cannot be interrupted.
	Piece func(lo, hi int)
	// Worker is called by each worker, with its items and their Watch, and again if it leaves
	// some. The loop must be started by On.
	Worker func(t *sched.Task, items iter.Seq[int], w sched.Watch)

	Func   any                  // the user's function, which names the loop
	Stop   *atomic.Bool         // if not nil, setting it and interrupting a Watch skips the rest
	Failed func(*sched.Failure) // if not nil, called for each failure of a loop started by On
}

// Length returns the number of indices.
func (r *Range) Length() uint64 { return uint64(uint(r.Hi) - uint(r.Lo)) }

// maxChunks lets both ends of a span fit in one word. A longer loop goes in rounds of that many.
const maxChunks = 1 << 31

// Automatic is a Grain that leaves the pool's aside.
const Automatic = -1

// A plan is a Range and its chunks. Workers take whole chunks.
type plan struct {
	Range
	cuts   Cuts
	fixed  bool   // Piece is called for one chunk at a time
	chunks uint32 // in this round
	done   uint64 // chunks before this round, from which the others are counted
}

// init plans r, for a pool with that grain.
func (p *plan) init(r *Range, poolGrain int) {
	grain := cmp.Or(r.Grain, poolGrain)
	p.Range, p.fixed, p.done = *r, r.Pieces >= 1 || grain >= 1, 0
	p.cuts.Cut(r.Lo, r.Hi, r.Pieces, grain, r.Align)
	p.skip(0)
}

// skip starts a round after that many more chunks, and reports whether any is left.
func (p *plan) skip(chunks uint32) bool {
	p.done += uint64(chunks)
	p.chunks = uint32(min(p.cuts.Count-p.done, maxChunks))
	return p.chunks > 0
}

// index returns the first item of a chunk.
func (p *plan) index(chunk uint32) int { return p.cuts.At(p.done + uint64(chunk)) }

// after returns the first chunk from lo on that begins at or after the item i, which is in or
// at the end of the chunks up to hi.
func (p *plan) after(i int, lo, hi uint32) uint32 {
	for lo < hi {
		if mid := lo + (hi-lo)/2; p.index(mid) >= i {
			hi = mid
		} else {
			lo = mid + 1
		}
	}
	return lo
}

// sized reports whether the user sees pieces whose size is left to the loop.
func (p *plan) sized() bool { return p.Piece != nil && !p.fixed }

// kind says how to size the blocks. A Worker is not called again for what another gives
// back, so it must have nothing to give back.
func (p *plan) kind() grain.Kind {
	switch {
	case p.Worker != nil:
		return grain.Single
	case p.sized():
		return grain.Pieces
	}
	return grain.Items
}

// seats returns the most workers that can be in the loop at once.
func (p *plan) seats() uint32 {
	if p.Limit > 0 && uint64(p.Limit) < uint64(p.chunks) {
		return min(uint32(p.Limit), maxChunks/2)
	}
	return min(p.chunks, maxChunks/2)
}

// CallSome calls item from lo on until w fires, and returns the next index. Inlined, it
// would reload its caller's variables after each call.
//
//go:noinline
func CallSome(item func(int), lo, hi int, w sched.Watch) int {
	for {
		item(lo)
		if lo++; lo == hi || w.Fired() {
			return lo
		}
	}
}
