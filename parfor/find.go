package parfor

import (
	"sync/atomic"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/loop"
	"github.com/filch/filch/internal/progress"
	"github.com/filch/filch/internal/sched"
)

// A search runs one loop after another, each four times as long as the last, so that the
// blocks it skips after a match cost little beside the items before the match. None is so
// long that workers could not take its items one by one.
const (
	firstStretch   = 1 << 14
	longestStretch = 1 << 30
)

// Find returns the lowest i from lo up to hi for which match(i) is true, or 0 and false
// if there is none. It calls match in parallel, at most once for each index and roughly
// in order. The work follows the position of the match, so hi may be math.MaxInt.
//
// match may also be called on indices after the lowest match, and must be able to take
// them. To cancel it, have match return true once a context is done, and check that
// afterwards. If any match will do, [forkjoin.Search] with [ForTask] can also fail.
func Find(t *forkjoin.Task, lo, hi int, match func(i int) bool, opts ...Option) (i int, ok bool) {
	if match == nil {
		panic("parfor: Find with a nil function")
	}
	f := &finder{lo: lo, hi: hi, lowest: true}
	return f.run(match, t, opts, func(_ *sched.Task, lo, hi int, w sched.Watch) int {
		next, matched := findSome(match, lo, hi, &f.limit, w)
		return f.tried(next, hi, matched)
	})
}

// findSome tries the items from i up to hi, until one matches, w fires or it comes to
// limit, which may fall meanwhile. It returns the first that it has not tried.
//
//go:noinline
func findSome(match func(int) bool, i, hi int, limit *atomic.Int64, w sched.Watch) (next int, matched bool) {
	for ; i < hi && int64(i) < limit.Load(); i++ {
		if matched = match(i); matched || w.Fired() {
			return i + 1, matched
		}
	}
	return i, false
}

// A finder is one search of the range from lo up to hi.
type finder struct {
	limit    atomic.Int64 // items from here on no longer matter
	match    atomic.Int64 // the lowest so far, or hi
	lo, hi   int
	lowest   bool // if not set, any match will do
	progress *progress.Reporter
}

// tried takes what findSome has returned for a block that ends at end, and returns where
// the loop is to go on.
func (f *finder) tried(next, end int, matched bool) int {
	if matched {
		if lowerTo(&f.match, int64(next-1)); f.lowest {
			lowerTo(&f.limit, int64(next-1))
		} else {
			f.limit.Store(int64(f.lo))
		}
	}
	if int64(next) < f.limit.Load() {
		return next
	}
	f.progress.Add(next - end) // skipped, but counted with the block
	return end
}

// run searches on behalf of the user's function fn, with a block that calls tried.
func (f *finder) run(fn any, t *forkjoin.Task, opts []Option, block itemsBody) (i int, ok bool) {
	s, lo, hi := settingsOf(opts, cannotFail), f.lo, f.hi
	f.limit.Store(int64(hi))
	f.match.Store(int64(hi))
	stretches := func(t *forkjoin.Task) {
		for from := lo; int64(from) < f.limit.Load(); {
			size := max(firstStretch, 3*min(length(lo, from), longestStretch/3), uint64(s.grain))
			// At the front, the work is sure to be needed.
			r := loop.Range{Lo: from, Hi: from + int(min(size, length(from, hi))), FromFront: true, Func: fn, Items: block}
			from = r.Hi
			s.fill(&r)
			count(&r, f.progress)
			run(t, &r)
		}
	}
	total := length(lo, hi)
	s.reporting(fn, t, total, func(t *forkjoin.Task, p *progress.Reporter) {
		if f.progress = p; total <= firstStretch {
			stretches(t)
		} else {
			lendFor(fn, total, t, stretches)
		}
	})
	if match := int(f.match.Load()); match < hi {
		return match, true
	}
	return 0, false
}

func lowerTo(x *atomic.Int64, to int64) {
	for old := x.Load(); to < old && !x.CompareAndSwap(old, to); {
		old = x.Load()
	}
}
