package sched

import (
	"golang.org/x/sys/cpu"

	"github.com/filch/filch/internal/xsync"
)

// tailBlocks makes blocks shrink as a span runs out: none is more than
// 1/tailBlocks of what is left.
const tailBlocks = 4

// A span is a stretch of a loop that one worker eats from the low end, while
// thieves cut off upper halves without its help. Its job is the right to cut.
type span struct {
	job  job
	loop *loop
	rest xsync.Uint64 // the unclaimed units: lo<<32 | hi
	_    cpu.CacheLinePad
}

func pack(lo, hi uint32) uint64          { return uint64(lo)<<32 | uint64(hi) }
func unpack(rest uint64) (lo, hi uint32) { return uint32(rest >> 32), uint32(rest) }

// work runs the units from lo to hi, less what thieves take.
func (l *loop) work(t *Task, lo, hi uint32) {
	// Blocks start small, in case the first items are the slow ones.
	block := l.minBlock
	if hi-lo <= block {
		l.runUnits(lo, hi)
		return
	}
	s := &span{loop: l}
	s.job = job{body: s, join: &l.join}
	end := lo + block
	s.rest.Store(pack(end, hi))
	s.offer(t)
	for lo < end && !l.stopped() {
		l.runUnits(lo, end)
		if t.within == &l.join && t.mustMakeRoom() {
			return // the span's job is still out, for as long as any of it is left
		}
		block = min(4*block, l.maxBlock)
		lo, end = s.claim(block)
		if t.comp.overdue.Load() {
			t.comp.lookAgain(nil)
		}
	}
}

func (s *span) offer(t *Task) {
	s.loop.add(t.comp)
	t.publish(&s.job)
}

// claim takes up to block units from the low end.
func (s *span) claim(block uint32) (from, to uint32) {
	for {
		rest := s.rest.Load()
		lo, hi := unpack(rest)
		if lo == hi {
			return 0, 0
		}
		end := lo + min(block, hi-lo, max(s.loop.minBlock, (hi-lo)/tailBlocks))
		if s.rest.CompareAndSwap(rest, pack(end, hi)) {
			return lo, end
		}
	}
}

// Run cuts off the upper half and works on it, after offering the rest again.
func (s *span) Run(t *Task) {
	for !s.loop.stopped() {
		rest := s.rest.Load()
		lo, hi := unpack(rest)
		if lo == hi {
			return
		}
		mid := lo + (hi-lo)/2
		if s.rest.CompareAndSwap(rest, pack(lo, mid)) {
			if lo < mid {
				s.offer(t)
			}
			s.loop.work(t, mid, hi)
			return
		}
	}
}

// Func returns the loop's body.
func (s *span) Func() any { return s.loop.Func }
