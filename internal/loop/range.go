// Package loop runs a range of indices in parallel, on package sched.
package loop

import (
	"sort"
	"sync/atomic"

	"github.com/filch/filch/internal/sched"
	"github.com/filch/filch/internal/sched/grain"
)

// maxUnits lets both ends of a span fit in one word.
const maxUnits = 1 << 31

// A Range is a loop to run. It has one of three bodies.
type Range struct {
	Lo, Hi int // Lo < Hi
	Grain  int // below 1 is the pool's
	Limit  int // the most workers in it at once; below 1 is no limit
	// Pieces, if at least 1, cuts the range into that many pieces, in place of Grain.
	Pieces int
	// Align, if above 1, puts every cut inside the range at a multiple of it.
	Align int
	// FromFront makes workers take blocks in order from the front, as under a Limit.
	FromFront bool

	// Item is called for each index.
	Item func(i int)
	// Items does some of the items from lo up to hi: at least one, and then until w
	// has fired. It returns the first that it has not done. If the loop was started
	// by On, the calling goroutine owns t.
	Items func(t *sched.Task, lo, hi int, w sched.Watch) int
	// Piece is called for pieces that the user sees, and cannot be interrupted.
	Piece func(lo, hi int)

	Func   any                  // the user's function, which names the loop
	Weight uint64               // if not 0, how many items the indices stand for, with a Grain of 1
	Stop   *atomic.Bool         // if not nil, setting it and calling Task.Interrupt skips the rest
	Failed func(*sched.Failure) // if not nil, called for each failure of a loop started by On
}

// Length returns the number of indices.
func (r *Range) Length() uint64 { return uint64(uint(r.Hi) - uint(r.Lo)) }

// guessed returns the number of items that guesses at the loop's length go by: 0 if
// the user chose a grain.
func (r *Range) guessed() uint64 {
	if r.Grain >= 1 {
		return r.Weight
	}
	return r.Length()
}

// A plan cuts a range into chunks, which are single items unless it has a grain,
// and groups those into at most maxUnits units, which workers take.
type plan struct {
	Range
	chunks       uint64
	size, longer uint64 // each chunk has size items, the first longer one more
	perUnit      uint64 // chunks
	units        uint32
	join         *sched.Join // nil while the loop runs in place
}

func newPlan(r *Range) plan {
	n := r.Length()
	p := plan{Range: *r, chunks: n, size: 1, perUnit: 1}
	if r.Grain > 1 {
		p.chunks = (n-1)/uint64(r.Grain) + 1
		p.size, p.longer = n/p.chunks, n%p.chunks
	}
	if p.units = uint32(p.chunks); p.chunks > maxUnits {
		p.perUnit = (p.chunks-1)/maxUnits + 1
		p.units = uint32((p.chunks-1)/p.perUnit + 1)
	}
	return p
}

// chunk returns the first chunk of a unit, and index the first item of a chunk.
func (p *plan) chunk(unit uint32) uint64 {
	if unit == p.units {
		return p.chunks
	}
	return uint64(unit) * p.perUnit
}

func (p *plan) index(chunk uint64) int { return p.Lo + int(chunk*p.size+min(chunk, p.longer)) }

func (p *plan) stopped() bool {
	return p.join != nil && p.join.Failed() || p.Stop != nil && p.Stop.Load()
}

// run runs the units from lo to hi, unless the loop stops. Once w has fired it
// ends with the unit in hand, and returns the next. w must be older than the
// caller's last look at stopped.
func (p *plan) run(t *sched.Task, lo, hi uint32, w sched.Watch) (next uint32) {
	if p.Piece != nil && p.Grain >= 1 {
		for ; lo < hi; lo++ {
			for c := p.chunk(lo); c < p.chunk(lo+1) && !p.stopped(); c++ {
				p.Piece(p.index(c), p.index(c+1))
			}
			if w.Fired() {
				return lo + 1
			}
		}
		return hi
	}
	for i, end := p.index(p.chunk(lo)), p.index(p.chunk(hi)); ; {
		if i = p.call(t, i, end, w); i == end {
			return hi
		}
		if w.Fired() {
			hi = lo + uint32(sort.Search(int(hi-lo-1), func(n int) bool { return p.index(p.chunk(lo+uint32(n)+1)) >= i })) + 1
			if end, w = p.index(p.chunk(hi)), t.Watch(); i == end {
				return hi
			}
		}
		if p.stopped() {
			return hi
		}
	}
}

func (r *Range) call(t *sched.Task, lo, hi int, w sched.Watch) (next int) {
	switch {
	case r.Item != nil:
		return each(r.Item, lo, hi, w)
	case r.Items != nil:
		return r.Items(t, lo, hi, w)
	}
	hi = lo + int(min(grain.MaxBlock, uint(hi)-uint(lo)))
	r.Piece(lo, hi)
	return hi
}

//go:noinline
func each(item func(int), lo, hi int, w sched.Watch) int {
	for {
		item(lo)
		if lo++; lo == hi || w.Fired() {
			return lo
		}
	}
}

// inPlace runs the loop on the caller for as long as no thief wants work, and
// returns the first unit that is left.
func (p *plan) inPlace(t *sched.Task) (next uint32) {
	w, block := t.Watch(), p.units
	if p.Piece != nil {
		block = 1
	}
	for next < p.units && t.Quick() && !w.Fired() && !p.stopped() {
		next = p.run(t, next, next+min(block, p.units-next), w)
		block = max(1, min(4*min(block, grain.MaxBlock), p.units/4))
	}
	return next
}
