package sched

import (
	"sync/atomic"
	"time"

	"golang.org/x/sys/cpu"

	"github.com/filch/filch/internal/xsync"
)

const (
	// A worker claims at most 1/blocksPerWorker of an even share at a time.
	// Only the claimed block is out of the thieves' reach.
	blocksPerWorker = 128
	// tailBlocks makes blocks shrink as a span runs out.
	tailBlocks = 8
	// maxItems is the most items between two checks for a panic elsewhere.
	maxItems = 1 << 14
	// maxUnits lets both ends of a span fit in one word.
	maxUnits = 1 << 31

	// A loop of a length in this range first runs alone for soloTime. A shorter
	// one may be a few slow items, and a longer one pays for a helper anyway.
	minSolo, maxSolo = 256, 4096
	minSoloPerWorker = 32
	soloTime         = 1500 * time.Nanosecond
)

// A Range is a loop to run.
type Range struct {
	Lo, Hi int // Lo < Hi
	Grain  int // below 1 is the pool's
	Body   func(lo, hi int)
	Func   any          // the user's function, for its name
	Stop   *atomic.Bool // if not nil, setting it skips the rest of the loop
}

// A loop cuts its range into chunks, which are single items unless it has a
// grain, and groups those into at most maxUnits units, which workers claim.
type loop struct {
	loan
	Range
	chunks       uint64
	size, longer uint64 // each chunk has size items, the first longer one more
	perUnit      uint64 // chunks
	units        uint32
	maxBlock     uint32 // units
}

// A span is a stretch of a loop that one worker eats from the low end, while
// thieves cut off upper halves without its help. Its job is the right to cut.
type span struct {
	job  job
	loop *loop
	rest xsync.Uint64 // the unclaimed units: lo<<32 | hi
	_    cpu.CacheLinePad
}

// Loop runs r in parallel and returns when none of it is running.
func (t *Task) Loop(r Range) {
	if t.Lent() {
		t.Own(func(own *Task) { own.Loop(r) })
		return
	}
	if r.Grain < 1 {
		r.Grain = t.comp.pool.set.Grain
	}
	l := &loop{Range: r}
	t.lend(&l.loan, func() { l.start(t) })
}

// start is the part of a loop that its caller runs.
func (l *loop) start(t *Task) {
	c := t.comp
	if t.lane != nil {
		defer t.lane.Task(l.Func).EndIfLong()
	}
	if n := l.length(); l.Grain < 1 && n <= maxSolo && c.mode == Fast &&
		n > uint64(max(minSolo, minSoloPerWorker*c.width())) && l.solo() {
		return
	}
	l.divide(c.width())
	switch {
	case c.profile != nil:
		c.profile.loop(l)
	case c.mode == Check:
		l.check(t)
	case c.mode == Serial:
		l.runChunks(0, l.chunks)
	default:
		l.work(t, 0, l.units)
	}
}

func (l *loop) length() uint64 { return uint64(uint(l.Hi) - uint(l.Lo)) }

// solo runs the start of a loop for as long as it looks too short to share,
// and reports whether that was all of it.
func (l *loop) solo() bool {
	start, n := now(), l.Hi-l.Lo
	for _, block := range [...]int{1, n / 8, n / 2} {
		l.Body(l.Lo, l.Lo+block)
		l.Lo += block
		// A clock that has not moved is coarse, or a bubble's.
		if elapsed := now() - start; elapsed > soloTime || elapsed == 0 || l.stopped() {
			return false
		}
	}
	l.Body(l.Lo, l.Hi)
	return true
}

func (l *loop) divide(workers int) {
	n := l.length()
	l.chunks, l.size, l.perUnit = n, 1, 1
	if l.Grain > 1 {
		l.chunks = (n-1)/uint64(l.Grain) + 1
		l.size, l.longer = n/l.chunks, n%l.chunks
	}
	l.units = uint32(l.chunks)
	if l.chunks > maxUnits {
		l.perUnit = (l.chunks-1)/maxUnits + 1
		l.units = uint32((l.chunks-1)/l.perUnit + 1)
	}
	l.maxBlock = max(1, min(l.units/uint32(blocksPerWorker*workers), maxItems))
}

// work runs the units from lo to hi, less what thieves take.
func (l *loop) work(t *Task, lo, hi uint32) {
	if hi-lo == 1 {
		l.runUnits(lo, hi)
		return
	}
	s := &span{loop: l}
	s.job = job{body: s, join: &l.join}
	s.rest.Store(pack(lo+1, hi))
	s.offer(t)
	// Blocks start small, in case the first items are the slow ones.
	for block, end := uint32(1), lo+1; lo < end && !l.stopped(); {
		l.runUnits(lo, end)
		block = min(4*block, l.maxBlock)
		lo, end = s.claim(block)
		if t.comp.overdue.Load() {
			t.comp.lookAgain()
		}
	}
}

func pack(lo, hi uint32) uint64 { return uint64(lo)<<32 | uint64(hi) }

func (s *span) offer(t *Task) {
	s.loop.add(t.comp)
	t.publish(&s.job)
}

// claim takes up to block units from the low end.
func (s *span) claim(block uint32) (from, to uint32) {
	for {
		rest := s.rest.Load()
		lo, hi := uint32(rest>>32), uint32(rest)
		if lo == hi {
			return 0, 0
		}
		end := lo + min(block, (hi-lo+tailBlocks-1)/tailBlocks)
		if s.rest.CompareAndSwap(rest, pack(end, hi)) {
			return lo, end
		}
	}
}

// Run cuts off the upper half and works on it, after offering the rest again.
func (s *span) Run(t *Task) {
	for !s.loop.stopped() {
		rest := s.rest.Load()
		lo, hi := uint32(rest>>32), uint32(rest)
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

func (l *loop) stopped() bool { return l.failure.Load() != nil || l.Stop != nil && l.Stop.Load() }

func (l *loop) runUnits(lo, hi uint32) {
	end := l.chunks
	if hi < l.units {
		end = uint64(hi) * l.perUnit
	}
	l.runChunks(uint64(lo)*l.perUnit, end)
}

// runChunks calls the body: once for each chunk if there is a grain.
func (l *loop) runChunks(lo, hi uint64) {
	step := uint64(maxItems)
	if l.Grain >= 1 {
		step = 1
	}
	for lo < hi && !l.stopped() {
		end := lo + min(step, hi-lo)
		l.Body(l.index(lo), l.index(end))
		lo = end
	}
}

// index returns the first item of a chunk.
func (l *loop) index(chunk uint64) int { return l.Lo + int(chunk*l.size+min(chunk, l.longer)) }

// pieces cuts the chunks into at most n nearly equal runs.
func (l *loop) pieces(n uint64, visit func(lo, hi uint64)) {
	n = min(n, l.chunks)
	size, longer := l.chunks/n, l.chunks%n
	for i := uint64(0); i < n && !l.stopped(); i++ {
		visit(i*size+min(i, longer), (i+1)*size+min(i+1, longer))
	}
}
