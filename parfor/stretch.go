package parfor

import (
	"cmp"
	"slices"
	"sync"
	"sync/atomic"
)

// A stretch is a run of a loop's blocks, each of which began after the one
// before it had ended, and the state that they have built up.
type stretch[S any] struct {
	state S
	lo    int
	hi    atomic.Int64 // storing it hands the state to the block that begins there
}

// stretches finds the stretches of one loop. A worker takes its blocks in
// order, so there is about one for each steal.
type stretches[S any] struct {
	first  stretch[S]
	mu     sync.Mutex
	others []*stretch[S] // in order
}

// begin prepares for a loop from lo.
func (all *stretches[S]) begin(lo int) {
	all.first.lo = lo
	all.first.hi.Store(int64(lo))
}

// at returns the stretch that ends at lo, which may be a new and empty one. The
// caller owns it until it calls extend.
func (all *stretches[S]) at(lo int) *stretch[S] {
	if all.first.hi.Load() == int64(lo) {
		return &all.first
	}
	all.mu.Lock()
	defer all.mu.Unlock()
	i, _ := slices.BinarySearchFunc(all.others, lo, func(s *stretch[S], lo int) int { return cmp.Compare(s.lo, lo) })
	if i > 0 && all.others[i-1].hi.Load() == int64(lo) {
		return all.others[i-1]
	}
	s := &stretch[S]{lo: lo}
	s.extend(lo)
	all.others = slices.Insert(all.others, i, s)
	return s
}

func (s *stretch[S]) extend(hi int) { s.hi.Store(int64(hi)) }

// The stretches may be counted and read when the loop has ended.

func (all *stretches[S]) count() int { return 1 + len(all.others) }

func (all *stretches[S]) state(i int) S {
	if i == 0 {
		return all.first.state
	}
	return all.others[i-1].state
}

// unbroken returns the body for a loop over [lo, hi) under a limit, whose workers take
// turns at the front, which would make a stretch of each block. The loop then only
// decides how many items a worker runs next. They follow on from a finished block, or
// if there is none, begin at the middle of the most that any block has after it.
func unbroken(lo, hi int, block func(lo, hi int)) func(lo, hi int) {
	type part struct {
		lo   int
		left uint
		busy bool
	}
	var mu sync.Mutex
	parts := []*part{{lo: lo, left: uint(hi) - uint(lo)}} // those with items left
	take := func(most uint) (p *part, lo int, n uint) {
		mu.Lock()
		defer mu.Unlock()
		at := slices.IndexFunc(parts, func(p *part) bool { return !p.busy })
		if at < 0 {
			longest := slices.MaxFunc(parts, func(a, b *part) int { return cmp.Compare(a.left, b.left) })
			kept := longest.left / 2
			at, parts = len(parts), append(parts, &part{lo: longest.lo + int(kept), left: longest.left - kept})
			longest.left = kept
		}
		p = parts[at]
		lo, n = p.lo, min(most, p.left)
		p.lo, p.left, p.busy = lo+int(n), p.left-n, true
		parts = slices.DeleteFunc(parts, func(p *part) bool { return p.left == 0 })
		return p, lo, n
	}
	return func(from, to int) {
		for owed := uint(to) - uint(from); owed > 0; {
			p, lo, n := take(owed)
			block(lo, lo+int(n))
			owed -= n
			mu.Lock()
			p.busy = false
			mu.Unlock()
		}
	}
}
