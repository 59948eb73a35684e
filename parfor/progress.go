package parfor

import (
	"math"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/loop"
	"github.com/filch/filch/internal/progress"
	"github.com/filch/filch/internal/sched"
)

// A loop's count goes up by at most one of this many shares of its range at a time.
// Pieces get larger shares, since each may have a set-up.
const (
	itemShares  = 1024
	pieceShares = 128
)

// reporting calls work with the Reporter for a call of the user's function fn on total
// items. Without the Progress option that is nil, and work gets t itself. With it, work
// gets a task of its own, as from lend.
func (s *settings) reporting(fn any, t *forkjoin.Task, total uint64, work func(*forkjoin.Task, *progress.Reporter)) {
	if s.progress == nil {
		work(t, nil)
		return
	}
	lendFor(fn, total, t, func(own *forkjoin.Task) {
		s.report((*sched.Task)(own), total, func(p *progress.Reporter) { work(own, p) })
	})
}

// report is reporting for a caller that has its own task already.
func (s *settings) report(own *sched.Task, total uint64, work func(*progress.Reporter)) {
	if s.progress == nil {
		work(nil)
		return
	}
	progress.Run(*s.progress, int(min(total, math.MaxInt)), own.Rethrow, work)
}

// count makes the body of r, which has been filled, add its items to p, which may be nil.
func count(r *loop.Range, p *progress.Reporter) {
	switch {
	case p == nil:
	case r.Piece != nil:
		r.Piece = countedPieces(r, p)
	case r.Items != nil:
		r.Items = countedItems(r.Items, r.Length(), p)
	default:
		item := r.Item
		r.Item, r.Items = nil, countedItems(func(_ *sched.Task, lo, hi int, w sched.Watch) int {
			return loop.CallSome(item, lo, hi, w)
		}, r.Length(), p)
	}
}

// itemsBody is the type of loop.Range.Items.
type itemsBody = func(t *sched.Task, lo, hi int, w sched.Watch) int

func countedItems(items itemsBody, total uint64, p *progress.Reporter) itemsBody {
	step := uint(total/itemShares + 1)
	return func(t *sched.Task, lo, hi int, w sched.Watch) int {
		p.Interrupts(w)
		for {
			next := items(t, lo, lo+int(min(step, uint(hi)-uint(lo))), w)
			p.Add(next - lo)
			if lo = next; lo == hi || w.Fired() {
				return lo
			}
		}
	}
}

// countedPieces also cuts up automatic pieces, of which a worker that is alone may get
// very few.
func countedPieces(r *loop.Range, p *progress.Reporter) func(lo, hi int) {
	piece, align := r.Piece, max(r.Align, 1)
	step := uint(math.MaxUint)
	if r.Grain < 1 && r.Pieces < 1 {
		step = uint(r.Length()/pieceShares) + uint(align)
	}
	return func(lo, hi int) {
		for lo < hi {
			end := hi
			if uint(hi)-uint(lo) > step {
				end = multipleBelow(lo+int(step), align)
			}
			piece(lo, end)
			p.Add(int(min(length(lo, end), math.MaxInt)))
			lo = end
		}
	}
}

// multipleBelow returns the greatest multiple of n that is at most i.
func multipleBelow(i, n int) int {
	rest := i % n
	if rest < 0 {
		rest += n
	}
	return i - rest
}
