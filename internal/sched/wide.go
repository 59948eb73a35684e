package sched

import (
	"cmp"
	"slices"

	"github.com/filch/filch/internal/sched/grain"
	"github.com/filch/filch/internal/sched/views"
	"github.com/filch/filch/internal/xsync"
)

// MaxFan is the most calls that a Fork should have. More go through ForkWide.
const MaxFan = 16

// Calls are the numbered calls of a wide fork.
type Calls interface {
	Call(t *Task, i int) error
	Func(i int) any // as in Body
}

// A wide is a fork of many calls. All those before a failed call have to run, so workers
// claim them in order, and few are then left. Quick calls are claimed in blocks.
type wide struct {
	join  SetJoin
	calls Calls
	loan  *Loan       // that its jobs count in
	limit xsync.Int64 // no block starts from here on: the end, or the earliest that has failed

	mu      xsync.Mutex
	parts   []*part
	err     error    // of the block at limit
	failure *Failure // likewise, with the Goexit of any
	results []result
}

// A span is calls that workers claim from the front: all of a fork's, or the rest of a block
// that has been broken up.
type span struct {
	lo, hi  int
	claimed xsync.Int64
}

// A result holds the views of the calls from lo up to the next result's.
type result struct {
	lo    int
	views *views.List
}

// A part is one worker's job in a wide fork.
type part struct {
	job     Job
	wide    *wide
	span    *span
	stopper stopper
	block   xsync.Int64 // where the block in hand starts; it only rises
	lo, hi  int         // the calls whose views the worker holds
}

// ForkWide is Fork for n calls, on a t that is not lent. It returns the error of the
// earliest that failed.
func (t *Task) ForkWide(calls Calls, n int) error {
	w := &wide{calls: calls, loan: t.Lender()}
	w.join.Init(t.Origin(), t.scope, w)
	w.limit.Store(int64(n))
	returned := false
	defer func() {
		slices.SortFunc(w.results, func(a, b result) int { return cmp.Compare(a.lo, b.lo) })
		for _, r := range w.results {
			t.AddViews(r.views)
		}
		f := w.failure
		w.calls, w.err, w.failure, w.results = nil, nil, nil, nil // a deque may keep a stolen job
		raise(f, !returned, t.Rethrow)
	}()
	t.Together(&w.join.Join, func(t *Task) { t.runOwn(w.newPart(&span{hi: n})) })
	returned = true
	return w.err
}

// newPart returns a counted job.
func (w *wide) newPart(s *span) *Job {
	p := &part{wide: w, span: s}
	p.job = Job{Body: p, Join: &w.join.Join, Loan: w.loan, Weight: 1}
	p.stopper.init(w.join.scope)
	w.join.Add()
	w.mu.Lock()
	defer w.mu.Unlock()
	w.parts = append(w.parts, p)
	return &p.job
}

// Run implements Body.
func (p *part) Run(t *Task) {
	defer p.deposit(t)
	t.Call(&p.stopper.scope, p.work, func(f *Failure) { p.fail(t, nil, f) })
}

// Func implements Body.
func (p *part) Func() any { return p.wide.calls.Func(p.span.lo) }

func (p *part) work(t *Task) {
	switch s := p.span; {
	case t.comp.runner == nil:
		p.claim(t, s)
	case s.hi-s.lo == 1:
		p.run(t, s.lo, s.hi)
	default: // a Runner gets a job for each call, from a tree of them
		for lo, size := s.lo, (s.hi-s.lo+MaxFan-1)/MaxFan; lo < s.hi && int64(lo) < p.wide.limit.Load(); lo += size {
			t.Offer(p.wide.newPart(&span{lo: lo, hi: min(lo+size, s.hi)}))
		}
	}
}

// claim runs blocks of s. It leaves some only if it has offered jobs that will claim them.
func (p *part) claim(t *Task, s *span) {
	w := p.wide
	for size, offers := 1, min(max(t.Width()-1, 1), 2); offers > 0 || !t.MustLeave(&w.join.Join); t.Poll() {
		hi := s.lo + int(s.claimed.Add(int64(size)))
		lo := hi - size
		if int64(lo) >= min(int64(s.hi), w.limit.Load()) {
			return
		}
		for ; offers > 0 && hi < s.hi; offers-- {
			t.Offer(w.newPart(s))
		}
		start := xsync.Now()
		if p.run(t, lo, min(hi, s.hi)); t.Adaptive() && xsync.Now()-start < grain.SlowFork {
			size = min(2*size, s.hi-lo)
		} else {
			size = (size + 1) / 2
		}
	}
}

// run runs a block, unless an earlier one has failed. If a thief wants work meanwhile, or a
// call fails elsewhere, the rest becomes a span.
func (p *part) run(t *Task, lo, hi int) {
	w, watch := p.wide, t.Watch()
	// fail writes the limit and then reads the block, so one sees the other.
	if p.block.Store(int64(lo)); int64(lo) >= w.limit.Load() {
		return
	}
	if lo != p.hi {
		p.deposit(t)
		p.lo = lo
	}
	for i := lo; i < hi; i++ {
		if i > lo && watch.Fired() {
			p.hi = i
			p.claim(t, &span{lo: i, hi: hi})
			return
		}
		mark := t.seq
		if err := w.calls.Call(t, i); err != nil {
			p.fail(t, err, nil)
			i = hi
		}
		if t.seq != mark {
			t.Settle(mark)
		}
	}
	p.hi = hi
}

// fail records an error or a failure of the block in hand, and stops the later ones.
func (p *part) fail(t *Task, err error, f *Failure) {
	w, block := p.wide, p.block.Load()
	w.mu.Lock()
	defer w.mu.Unlock()
	if block > w.limit.Load() {
		w.failure = w.failure.Hiding(f)
		return
	}
	w.err, w.failure = err, f.Hiding(w.failure)
	w.limit.Store(block)
	for _, other := range w.parts {
		if other.block.Load() > block {
			other.stopper.stop()
		}
	}
	t.Interrupt()
}

func (p *part) deposit(t *Task) {
	if w, list := p.wide, t.TakeViews(); list != nil {
		w.mu.Lock()
		defer w.mu.Unlock()
		w.results = append(w.results, result{p.lo, list})
	}
}

// Cancel, Close and Retired implement Set. The parts record their own failures, and the
// implicit sync never meets a wide fork.
func (*wide) Cancel(*Failure)     {}
func (*wide) Close()              {}
func (*wide) Retired(*Task, bool) {}
