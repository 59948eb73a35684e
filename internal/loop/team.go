package loop

import (
	"github.com/filch/filch/internal/sched"
	"github.com/filch/filch/internal/sched/grain"
	"github.com/filch/filch/internal/xsync"
)

// A team is the task set that brings a computation's workers to a round of a loop. A job is
// the right to join. While there are chunks to claim and a seat is free, one is on offer.
type team struct {
	join    sched.SetJoin
	loop    *loop
	spawner *sched.Task
	loan    *sched.Loan // whose queue depth its jobs count in
	order   *order      // nil unless its bodies may update reducers
	offered xsync.Int32 // jobs
	first   sched.Job
	began   bool // first has been offered; the spawner sets it before anybody else can look
	name    any
}

// loops holds those that are not in use. Taking one orders tasks for the race detector.
var loops xsync.Pool

// Run runs r in parallel and returns when none of it is running. The bodies may use t.
func Run(t *sched.Task, r *Range) {
	lent, poolGrain := t.Lent(), t.Settings().Grain
	if w := t.Watch(); lent && r.Piece == nil && max(r.Grain, r.Pieces, r.Align, poolGrain) < 1 && t.Quick() {
		// A nested loop is usually this one call.
		if r.Item != nil {
			r.Lo = CallSome(r.Item, r.Lo, r.Hi, w)
		} else {
			r.Lo = r.Items(t, r.Lo, r.Hi, w)
		}
		if r.Lo == r.Hi {
			return
		}
	}
	l := newLoop(t, r)
	if lent && !l.inPlace(t) {
		l.free(t, false)
		return
	} else if !lent && !t.Quick() {
		t.Workers()
	}
	t.Own(func(own *sched.Task) { l.runOn(own, false) })
}

// On is Run on a Task that the bodies cannot reach except through Items and Worker.
func On(t *sched.Task, r *Range) { newLoop(t, r).runOn(t, true) }

func newLoop(t *sched.Task, r *Range) (l *loop) {
	if t.Runner() == nil {
		l, _ = loops.Get().(*loop)
	}
	if l == nil {
		l = new(loop)
	}
	l.init(r, t.Settings().Grain)
	return l
}

func (l *loop) free(t *sched.Task, stopped bool) {
	if t.Runner() == nil {
		l.clear(stopped)
		loops.Put(l)
	}
}

// runOn runs the rounds that are left. After a failure, l is left to the garbage collector.
func (l *loop) runOn(t *sched.Task, ownTasks bool) {
	if lane := t.Lane(); lane != nil {
		defer lane.Own(l.Func)()
	}
	for more := ownTasks || l.inPlace(t); more && !l.stopped(); more = l.skip(l.chunks) {
		l.together(t, ownTasks && t.Scope().Gathering(), func(t *sched.Task, tm *team) {
			switch {
			case t.Runner() != nil:
				tm.deal(t)
			case !ownTasks || l.Worker != nil || tm.order != nil || l.inPlace(t):
				l.open(t.Width(), min(t.Width(), 2))
				tm.lead(t)
			}
		})
		l.state.Store(0)
	}
	l.free(t, l.stopped())
}

// together calls start with a new team, and waits for that.
func (l *loop) together(t *sched.Task, gathering bool, start func(*sched.Task, *team)) {
	tm := &team{loop: l, spawner: t, loan: t.Lender(), name: l.Func}
	tm.join.Init(t.Origin(), t.Scope(), tm)
	if gathering {
		tm.order = new(order)
		defer tm.order.collect(t)
	}
	l.team.Store(tm)
	defer func() {
		l.state.Add(1) // the caller is a member again, if the round goes on on the board
		l.team.Store(nil)
		tm.loop, tm.name = nil, nil // a deque may keep a job long after it was stolen
	}()
	t.Together(&tm.join.Join, func(t *sched.Task) { start(t, tm) })
	if !tm.join.Finished() {
		t.Misused()
	}
}

// inPlace runs the loop on the caller for as long as no thief wants work, and reports whether
// any of it is left.
func (l *loop) inPlace(t *sched.Task) bool {
	c := cursor{plan: &l.plan, t: t}
	for block := uint32(1); t.Quick() && !c.due && !c.stopped(); block = min(4*block, grain.MaxBlock) {
		size := l.chunks
		if l.sized() {
			size = max(1, min(block, size/2))
		}
		c.watch = t.Watch()
		c.hold(0, size)
		if c.run(); !l.skip(c.end) {
			return false
		}
	}
	return true
}

// lead is the part of the spawner, who is a member. The last blocks of the others mostly end
// before a helper could take its slot, so it first waits for them without a sync.
func (tm *team) lead(t *sched.Task) {
	l := tm.loop
	tm.asMember(t, func() {
		c := cursor{t: t, team: tm, watch: t.Watch(), mark: t.Mark()}
		c.enter(l, 0, xsync.Now())
		news := func() bool { return l.members() == 1 || l.hasWork() }
		for c.work(); l.members() > 1 && !l.stopped() && t.Await(news); {
			c.work()
		}
	})
}

// Run implements sched.Body.
func (tm *team) Run(t *sched.Task) {
	l := tm.loop
	if tm.offered.Add(-1); !l.hasWork() {
		return
	}
	joined := l.join()
	tm.asMember(t, func() {
		if joined {
			c := cursor{t: t, team: tm, watch: t.Watch(), mark: t.Mark()}
			c.enter(l, l.occupy(max(1, int(l.members())-1)), xsync.Now())
			defer c.span.taken.Store(false)
			c.work()
		}
	})
}

// asMember calls work, and then frees a seat, for the lack of which chunks may not have been offered.
func (tm *team) asMember(t *sched.Task, work func()) {
	func() {
		defer tm.loop.leave()
		work()
	}()
	if tm.loop.hasWork() {
		tm.offer(t)
	}
}

// offer sees to it that a job is on offer, if there is a seat for it. While the computation
// has more workers it offers two, so that their number doubles at each step.
func (tm *team) offer(t *sched.Task) {
	l := tm.loop
	for n := 0; n < 2 && !l.stopped(); {
		offered := tm.offered.Load()
		seats, members := split(l.state.Load())
		if coming := members + uint32(offered); coming >= seats || offered > 0 && int(coming) >= t.Width() {
			return
		}
		if tm.offered.CompareAndSwap(offered, offered+1) {
			// A loop of more than two can feed many thieves.
			tm.publish(t, tm, min(l.chunks-1, 2))
			n++
		}
	}
}

func (tm *team) publish(t *sched.Task, body sched.Body, weight uint32) {
	job := &tm.first
	if tm.began {
		job = new(sched.Job)
	} else {
		tm.began = true
	}
	*job = sched.Job{Body: body, Join: &tm.join.Join, Loan: tm.loan, Weight: max(weight, 1)}
	tm.join.Add()
	t.Offer(job)
}

// withdraw takes back a job that has nothing left to offer, lest the forks of the last items
// run in place for the sake of it.
func (tm *team) withdraw(t *sched.Task, mark uint64) {
	if l := tm.loop; l.Worker == nil && tm.offered.Load() > 0 && !l.hasWork() && t.Withdraw(&tm.join.Join, mark) {
		if tm.offered.Add(-1); l.hasWork() {
			tm.offer(t)
		}
	}
}

// Func implements sched.Body.
func (tm *team) Func() any { return tm.name }

// Cancel implements sched.Set.
func (tm *team) Cancel(f *sched.Failure) {
	l := tm.loop
	if tm.spawner.Interrupt(); l.notice != nil {
		l.fail(f)
	} else if l.Failed != nil {
		l.Failed(f)
	}
}

// Close implements sched.Set. A loop is never left to the implicit sync.
func (tm *team) Close() {}

// Retired implements sched.Set.
func (tm *team) Retired(*sched.Task, bool) {}

// A portion is a job of a loop under a Runner. It shares nothing with the others, which
// would order them for the race detector.
type portion struct {
	*team
	lo, hi   uint32
	siblings int
}

// deal gives the Runner nearly equal portions.
func (tm *team) deal(t *sched.Task) {
	l := tm.loop
	n := int(min(uint32(t.Runner().Pieces()), l.seats()))
	for k := 0; k < n && !l.stopped(); k++ {
		tm.publish(t, &portion{tm, l.home(k, n), l.home(k+1, n), n}, 1)
	}
}

func (p *portion) Run(t *sched.Task) {
	c := cursor{plan: &p.loop.plan, t: t, team: p.team, watch: t.Watch()}
	for lo := p.lo; lo < p.hi && !c.stopped(); lo = c.end {
		size := p.hi - lo
		if c.sized() {
			size = min(size, grain.MaxBlock)
		}
		c.hold(lo, lo+size)
		c.work()
	}
}

// Siblings returns the number of portions in the loop.
func (p *portion) Siblings() int { return p.siblings }
