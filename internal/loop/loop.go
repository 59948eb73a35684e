package loop

import (
	"time"

	"github.com/filch/filch/internal/sched"
	"github.com/filch/filch/internal/sched/grain"
	"github.com/filch/filch/internal/xsync"
)

// A loop is a Range that is published.
type loop struct {
	join sched.SetJoin
	plan
	spawner *sched.Task
	loan    *sched.Loan // whose stock its jobs count in
	blocks  grain.Blocks
	order   *order // nil unless its bodies may update reducers
	first   span
}

// Run runs r in parallel and returns when none of it is running. The bodies may
// use t.
func Run(t *sched.Task, r *Range) {
	if r.Grain < 1 {
		r.Grain = t.Settings().Grain
	}
	lent := t.Lent()
	if w := t.Watch(); lent && r.Grain < 1 && r.Piece == nil && t.Quick() {
		// A nested loop is usually this one call.
		if r.Lo = r.call(t, r.Lo, r.Hi, w); r.Lo == r.Hi {
			return
		}
	}
	p, next := newPlan(r), uint32(0)
	if lent {
		if next = p.inPlace(t); next == p.units {
			return
		}
	} else if !t.Quick() {
		t.Workers()
	}
	t.Own(func(own *sched.Task) {
		if next == 0 {
			next = p.inPlace(own)
		}
		if next < p.units {
			publish(own, r, next, false)
		}
	})
}

// On is Run on a Task that the bodies cannot reach except through Range.Items.
func On(t *sched.Task, r *Range) {
	if r.Grain < 1 {
		r.Grain = t.Settings().Grain
	}
	publish(t, r, 0, true)
}

// publish runs r from the unit first on.
func publish(t *sched.Task, r *Range, first uint32, mayCall bool) {
	l := &loop{plan: newPlan(r), spawner: t, loan: t.Lender()}
	l.join.Init(t.Origin(), t.Scope(), l)
	l.plan.join = &l.join.Join
	if lane := t.Lane(); lane != nil {
		defer lane.Own(r.Func)()
	}
	if mayCall && t.Scope().Gathering() {
		l.order = new(order)
		defer l.order.collect(t)
	}
	defer func() { l.Range = Range{} }() // a deque may keep a job long after it was stolen

	var (
		site  grain.Site
		start time.Duration
	)
	width, n := t.Width(), r.guessed()
	few := n <= uint64(max(grain.FewItems, 32*width))
	if (!few || r.Piece == nil && n > uint64(8*width)) && t.Runner() == nil {
		site, start = t.Site(r.Func, n), xsync.Now()
	}
	guess := site.Guess()
	if few && guess != grain.Tiny {
		guess = grain.Unknown
	}
	l.blocks = grain.NewBlocks(l.units, width, guess)
	t.Together(&l.join.Join, func(t *sched.Task) {
		if mayCall {
			first = l.inPlace(t)
		}
		switch {
		case first == l.units:
		case t.Runner() != nil:
			l.cut(t)
		case l.FromFront, l.Limit > 0 && uint64(l.Limit) < uint64(l.units):
			l.startLimited(t, first)
		default:
			l.work(t, &l.first, first, l.units)
		}
	})
	if site != (grain.Site{}) {
		site.Record(xsync.Now() - start)
	}
}

// runBlock is plan.run. If an item fails, its children hold some of the views, so
// they are ended here, before those are deposited.
func (l *loop) runBlock(t *sched.Task, lo, hi uint32, w sched.Watch) (next uint32) {
	if l.order == nil {
		return l.run(t, lo, hi, w)
	}
	next = hi
	t.Call(t.Scope(), func(t *sched.Task) { next = l.run(t, lo, hi, w) }, l.join.Fail)
	return next
}

// offer publishes one more of the loop's jobs, which can feed that many thieves.
func (l *loop) offer(t *sched.Task, job *sched.Job, body sched.Body, feeds uint32) {
	*job = sched.Job{Body: body, Join: &l.join.Join, Loan: l.loan, Weight: min(feeds, 2)}
	l.join.Add()
	t.Offer(job)
}

// Cancel implements sched.Set.
func (l *loop) Cancel(f *sched.Failure) {
	if l.spawner.Interrupt(); l.Failed != nil {
		l.Failed(f)
	}
}

// Close implements sched.Set. A loop is never left to the implicit sync.
func (l *loop) Close() {}

// Retired implements sched.Set.
func (l *loop) Retired(*sched.Task, bool) {}

// A piece is a job of a loop that a Runner runs.
type piece struct {
	job      sched.Job
	loop     *loop
	lo, hi   uint32
	siblings int
}

// cut gives the Runner nearly equal pieces.
func (l *loop) cut(t *sched.Task) {
	n := min(uint32(t.Runner().Pieces()), l.units)
	if l.Limit > 0 {
		n = uint32(min(uint64(n), uint64(l.Limit)))
	}
	size, longer := l.units/n, l.units%n
	for i := uint32(0); i < n && !l.stopped(); i++ {
		p := &piece{loop: l, lo: i*size + min(i, longer), hi: (i+1)*size + min(i+1, longer), siblings: int(n)}
		l.offer(t, &p.job, p, 1)
	}
}

func (p *piece) Run(t *sched.Task) {
	defer p.loop.order.deposit(t, p.lo, &p.hi)
	for lo := p.lo; lo < p.hi; {
		w := t.Watch()
		if p.loop.stopped() {
			return
		}
		lo = p.loop.runBlock(t, lo, p.hi, w)
	}
}

func (p *piece) Func() any { return p.loop.Func }

// Siblings returns the number of pieces in the loop.
func (p *piece) Siblings() int { return p.siblings }
