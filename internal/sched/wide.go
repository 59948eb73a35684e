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
	loan  *Loan // that its jobs count in
	end   int
	next  xsync.Int64 // the first call not claimed
	limit xsync.Int64 // no block starts from here on: end, or the earliest that has failed

	mu      xsync.Mutex
	parts   []*part
	err     error    // of the block at limit
	failure *Failure // likewise, with the Goexit of any
	results []result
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
	stopper stopper
	block   xsync.Int64 // where the block in hand starts
	lo, hi  int         // the run of blocks that ends with that one
}

// ForkWide is Fork for the calls from lo to hi, on a t that is not lent. It returns the
// error of the earliest that failed.
func (t *Task) ForkWide(calls Calls, lo, hi int) error {
	w := &wide{calls: calls, loan: t.Lender(), end: hi}
	w.join.Init(t.Origin(), t.scope, w)
	w.next.Store(int64(lo))
	w.limit.Store(int64(hi))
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
	t.Together(&w.join.Join, func(t *Task) {
		if t.comp.runner == nil {
			t.runOwn(w.newPart(lo, lo))
			return
		}
		for size := (hi - lo + MaxFan - 1) / MaxFan; lo < hi; lo += size {
			t.Offer(w.newPart(lo, min(lo+size, hi)))
		}
	})
	returned = true
	return w.err
}

// newPart returns a counted job. Under a Runner that is for the calls from lo to hi.
func (w *wide) newPart(lo, hi int) *Job {
	p := &part{wide: w, lo: lo, hi: hi}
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
func (p *part) Func() any { return p.wide.calls.Func(p.lo) }

func (p *part) work(t *Task) {
	w := p.wide
	if t.comp.runner != nil {
		if p.begin(p.lo) {
			p.run(t, p.lo, p.hi, t.Watch())
		}
		return
	}
	for size, offers := 1, min(max(t.Width()-1, 1), 2); !t.MustLeave(&w.join.Join) || offers > 0; t.Poll() {
		watch := t.Watch()
		lo := int(min(w.next.Add(int64(size))-int64(size), int64(w.end)))
		if !p.begin(lo) {
			return
		}
		if lo != p.hi {
			p.deposit(t)
			p.lo = lo
		}
		for p.hi = lo + min(size, w.end-lo); offers > 0 && p.hi < w.end; offers-- {
			t.Offer(w.newPart(lo, lo))
		}
		start := xsync.Now()
		if p.run(t, lo, p.hi, watch); t.Adaptive() && xsync.Now()-start < grain.SlowFork {
			size = min(2*size, w.end-lo)
		} else {
			size = (size + 1) / 2
		}
	}
}

// begin reports whether the block at lo is to run. fail writes the limit and then reads
// the block, so one sees the other.
func (p *part) begin(lo int) bool {
	p.block.Store(int64(lo))
	return int64(lo) < p.wide.limit.Load()
}

// run runs a block. If a thief wants work meanwhile, the rest becomes a fork of its own.
func (p *part) run(t *Task, lo, hi int, watch Watch) {
	for calls, i := p.wide.calls, lo; i < hi; i++ {
		var err error
		mark := t.seq
		switch {
		case i+1 == hi && i == lo, t.comp.runner == nil && !watch.Fired():
			err = calls.Call(t, i)
		case p.begin(lo):
			err, i = t.ForkWide(calls, i, hi), hi
		default:
			return
		}
		if err != nil {
			p.fail(t, err, nil)
			i = hi
		}
		if t.seq != mark {
			t.Settle(mark)
		}
	}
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
