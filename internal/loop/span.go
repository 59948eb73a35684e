package loop

import (
	"golang.org/x/sys/cpu"

	"github.com/filch/filch/internal/sched"
	"github.com/filch/filch/internal/xsync"
)

// pollEvery is the number of blocks between a worker's calls of Task.Poll.
const pollEvery = 4

// A span is a stretch of a loop that one worker eats from the low end, a block at
// a time, while thieves cut off upper halves without its help. While any of it is
// unclaimed, a job is on offer, which is the right to cut.
//
// A block that has kept a thief waiting is given back after the item in hand. So
// items that turn out to be slow hide each other for the time of only one.
type span struct {
	job  sched.Job
	loop *loop
	rest xsync.Uint64 // the unclaimed units: lo<<32 | hi
	_    cpu.CacheLinePad
}

func pack(lo, hi uint32) uint64          { return uint64(lo)<<32 | uint64(hi) }
func unpack(rest uint64) (lo, hi uint32) { return uint32(rest >> 32), uint32(rest) }

// work runs the units from lo to hi as the span s, less what thieves take.
func (l *loop) work(t *sched.Task, s *span, lo, hi uint32) {
	defer l.order.deposit(t, lo, &lo)
	blocks, mark := l.blocks, t.Mark()
	end := lo + blocks.Size(hi-lo)
	if s.loop = l; end < hi {
		s.rest.Store(pack(end, hi))
		l.offer(t, &s.job, s, hi-end)
	}
	for n := 1; lo < end; n++ {
		w := t.Watch()
		if l.stopped() {
			return
		}
		if lo = l.runBlock(t, lo, end, w); lo < end {
			s.giveBack(t, lo, end)
			blocks.Restart()
		}
		if n%pollEvery == 0 || w.Fired() {
			t.Poll()
		}
		if t.MustLeave(&l.join.Join) {
			return
		}
		var last bool
		if end, last = s.claim(lo, blocks.Next); last {
			t.Withdraw(&l.join.Join, mark)
		}
	}
}

// claim takes a block from lo, the low end, and reports whether it is the last.
// It returns lo if there is nothing left.
func (s *span) claim(lo uint32, size func(left uint32) uint32) (end uint32, last bool) {
	rest := s.rest.Load()
	from, hi := unpack(rest)
	if from == hi {
		return lo, false
	}
	for block := size(hi - lo); lo < hi; _, hi = unpack(rest) {
		if end = lo + min(block, hi-lo); s.rest.CompareAndSwap(rest, pack(end, hi)) {
			return end, end == hi
		}
		rest = s.rest.Load()
	}
	return lo, false
}

// giveBack returns the end of a block to the span.
func (s *span) giveBack(t *sched.Task, lo, end uint32) {
	for {
		rest := s.rest.Load()
		from, hi := unpack(rest)
		if s.rest.CompareAndSwap(rest, pack(lo, max(hi, end))) {
			if from == hi {
				s.loop.offer(t, new(sched.Job), s, end-lo)
			}
			return
		}
	}
}

// Run cuts off the upper half and works on it, after offering the rest again.
func (s *span) Run(t *sched.Task) {
	for l := s.loop; !l.stopped(); {
		rest := s.rest.Load()
		lo, hi := unpack(rest)
		if lo == hi {
			return
		}
		mid := lo + (hi-lo)/2
		if s.rest.CompareAndSwap(rest, pack(lo, mid)) {
			mine := new(struct {
				again sched.Job
				span
			})
			if lo < mid {
				l.offer(t, &mine.again, s, mid-lo)
			}
			l.work(t, &mine.span, mid, hi)
			return
		}
	}
}

// Func implements sched.Body.
func (s *span) Func() any { return s.loop.Func }
