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
