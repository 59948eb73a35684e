package sched

import "sync/atomic"

const (
	// A worker claims at most 1/fineBlocks of an even share at a time, or in a
	// loop that has been brief 1/coarseBlocks. Only the claimed block is out of
	// the thieves' reach.
	fineBlocks   = 128
	coarseBlocks = 4
	// maxItems is the most items between two checks for a panic elsewhere.
	maxItems = 1 << 14
	// maxUnits lets both ends of a span fit in one word.
	maxUnits = 1 << 31
)

// A Range is a loop to run.
type Range struct {
	Lo, Hi int // Lo < Hi
	Grain  int // below 1 is the pool's
	Body   func(lo, hi int)
	Func   any          // the user's function, which names the loop
	Items  uint64       // if not 0, how many items the indices stand for, with a Grain of 1
	ByItem bool         // the user cannot see the pieces, so one may take several calls of Body
	Stop   *atomic.Bool // if not nil, setting it skips the rest of the loop
}

func (r *Range) length() uint64 { return uint64(uint(r.Hi) - uint(r.Lo)) }

// A loop cuts its range into chunks, which are single items unless it has a
// grain, and groups those into at most maxUnits units, which workers claim.
type loop struct {
	loan
	Range
	storage            extras // for the inbox
	chunks             uint64
	size, longer       uint64 // each chunk has size items, the first longer one more
	perUnit            uint64 // chunks
	units              uint32
	minBlock, maxBlock uint32 // units
}

// Loop runs r in parallel and returns when none of it is running.
func (t *Task) Loop(r *Range) {
	if t.Lent() {
		t.Own(func(own *Task) { own.Loop(r) })
		return
	}
	l := t.spareLoop
	if t.spareLoop = nil; l == nil {
		l = new(loop)
	}
	l.Range, l.more = *r, &l.storage
	if l.Grain < 1 {
		l.Grain = t.comp.pool.set.Grain
	}
	defer func() { l.Range = Range{} }() // a deque may keep a span long after it was stolen
	var g guess
	t.lend(&l.loan, func() { g = l.start(t) })
	g.finish()
	if !l.shared {
		*l = loop{}
		t.spareLoop = l
	}
}

// start is the part of a loop that its caller runs.
func (l *loop) start(t *Task) (g guess) {
	c := t.comp
	if t.lane != nil {
		defer t.lane.Task(l.Func).EndIfLong()
	}
	if c.mode == Fast {
		if g = guessAt(&l.Range, c.width()); g.solo(&l.Range) {
			return g
		}
	}
	l.share()
	if t.within == &c.root {
		c.resize()
	}
	l.divide(c.width(), g.speed != unknownSpeed)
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
	return g
}

func (l *loop) divide(workers int, brief bool) {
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
	block := func(perWorker int) uint32 { return max(1, min(l.units/uint32(perWorker*workers), maxItems)) }
	l.minBlock, l.maxBlock = 1, block(fineBlocks)
	if brief {
		l.minBlock, l.maxBlock = l.maxBlock, block(coarseBlocks)
	}
}

func (l *loop) stopped() bool { return l.failure.Load() != nil || l.Stop != nil && l.Stop.Load() }

func (l *loop) runUnits(lo, hi uint32) {
	end := l.chunks
	if hi < l.units {
		end = uint64(hi) * l.perUnit
	}
	l.runChunks(uint64(lo)*l.perUnit, end)
}

// runChunks calls the body: once for each chunk if Range was given a grain, and
// otherwise for at most maxItems at a time.
func (l *loop) runChunks(lo, hi uint64) {
	if l.Grain >= 1 && !l.ByItem {
		for ; lo < hi && !l.stopped(); lo++ {
			l.Body(l.index(lo), l.index(lo+1))
		}
		return
	}
	for i, end := l.index(lo), l.index(hi); i < end && !l.stopped(); {
		next := i + int(min(maxItems, uint(end)-uint(i)))
		l.Body(i, next)
		i = next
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
