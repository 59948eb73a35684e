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
// them. For a search that can fail or be cancelled, use [forkjoin.Search] with [ForTask].
func Find(t *forkjoin.Task, lo, hi int, match func(i int) bool, opts ...Option) (i int, ok bool) {
	if match == nil {
		panic("parfor: Find with a nil function")
	}
	return find(match, t, lo, hi, true, opts, func(lo, hi int, limit *atomic.Int64, w sched.Watch) (int, bool) {
		return findSome(match, lo, hi, limit, w)
	})
}

// A scanner tries the items from lo up to hi, until one matches, w fires or it comes to
// limit, which may fall meanwhile. It returns the first that it has not tried.
type scanner = func(lo, hi int, limit *atomic.Int64, w sched.Watch) (next int, matched bool)

//go:noinline
func findSome(match func(int) bool, i, hi int, limit *atomic.Int64, w sched.Watch) (next int, matched bool) {
	for ; i < hi && int64(i) < limit.Load(); i++ {
		if matched = match(i); matched || w.Fired() {
			return i + 1, matched
		}
	}
	return i, false
}

// find returns the lowest match, or any if lowest is not set, on behalf of the user's
// function fn.
func find(fn any, t *forkjoin.Task, lo, hi int, lowest bool, opts []Option, scan scanner) (i int, ok bool) {
	s := settingsOf(opts, cannotFail)
	var found struct {
		limit    atomic.Int64 // items from here on no longer matter
		match    atomic.Int64 // the lowest so far, or hi
		progress *progress.Reporter
	}
	found.limit.Store(int64(hi))
	found.match.Store(int64(hi))
	block := func(_ *sched.Task, from, to int, w sched.Watch) int {
		next, matched := scan(from, to, &found.limit, w)
		if matched {
			lowerTo(&found.match, int64(next-1))
			if lowest {
				lowerTo(&found.limit, int64(next-1))
			} else {
				found.limit.Store(int64(lo))
			}
		}
		if int64(next) < found.limit.Load() {
			return next
		}
		found.progress.Add(next - to) // skipped, but counted with the block
		return to
	}
	stretches := func(t *forkjoin.Task) {
		for from := lo; int64(from) < found.limit.Load(); {
			size := max(firstStretch, 3*min(length(lo, from), longestStretch/3), uint64(s.grain))
			// At the front, the work is sure to be needed.
			r := loop.Range{Lo: from, Hi: from + int(min(size, length(from, hi))), FromFront: true, Func: fn, Items: block}
			from = r.Hi
			s.fill(&r)
			count(&r, found.progress)
			run(t, &r)
		}
	}
	total := length(lo, hi)
	s.reporting(fn, t, total, func(t *forkjoin.Task, p *progress.Reporter) {
		if found.progress = p; total <= firstStretch {
			stretches(t)
		} else {
			lendFor(fn, total, t, stretches)
		}
	})
	if match := int(found.match.Load()); match < hi {
		return match, true
	}
	return 0, false
}

func lowerTo(x *atomic.Int64, to int64) {
	for old := x.Load(); to < old && !x.CompareAndSwap(old, to); {
		old = x.Load()
	}
}
