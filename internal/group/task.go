package group

import (
	"github.com/filch/filch/internal/sched"
	"github.com/filch/filch/internal/xsync"
)

const (
	// After a batch's first soloTasks, up to maxFollowers go with each job.
	soloTasks, maxFollowers = 16, 64
	// followedWeight is about half of the tasks in such a job.
	followedWeight = maxFollowers / 2
)

// A task is a published Func.
type task struct {
	job       sched.Job
	batch     *batch
	fn        Func
	slot      *limiter
	followers *followers // may be nil
}

// followers are the tasks that a producer adds after a published one, until that
// starts. They cost no job, count or steal of their own, and the busier the thieves
// are, the more go together. They hide nothing: while any is unclaimed, one more job
// with a right to them is on offer.
type followers struct {
	mu      xsync.Mutex // held by the producer to add one, and for good once they are closed
	fns     []Func
	closed  bool // by the first job, before it offers the next
	claimed xsync.Int32
}

// close ends the adding. Nobody sleeps on the lock: a producer that did would be
// woken behind a thief's work, while all the other thieves starved.
func (f *followers) close() {
	if !f.closed {
		for !f.mu.TryLock() {
			xsync.Yield()
		}
		f.closed = true
	}
}

func (f *followers) claim() (fn Func) {
	var i int
	if xsync.Unordered(func() { i = int(f.claimed.Add(1)) - 1 }); i < len(f.fns) {
		fn, f.fns[i] = f.fns[i], nil
	}
	return fn
}

// follow adds fn to the followers of b's newest job, if it can. state.mu is held.
func (b *batch) follow(fn Func) bool {
	f := b.open
	if f == nil || !f.mu.TryLock() {
		return false
	}
	defer f.mu.Unlock()
	if len(f.fns) == maxFollowers {
		return false
	}
	if len(f.fns) == cap(f.fns) {
		f.fns = append(make([]Func, 0, max(maxFollowers/8, 8*len(f.fns))), f.fns...)
	}
	f.fns = append(f.fns, fn)
	return true
}

// lead returns a task that is already counted in b, and may get followers. state.mu is held.
func (b *batch) lead(fn Func, slot *limiter) *task {
	tk := b.newTask(fn, slot)
	if b.led < soloTasks {
		b.led++
	} else if slot == nil && b.from.Task().Adaptive() {
		b.open = new(followers)
		tk.followers, tk.job.Weight = b.open, followedWeight
	}
	return tk
}

func (b *batch) newTask(fn Func, slot *limiter) *task {
	if slot != nil {
		b.unstarted.Add(1)
	}
	tk := &task{batch: b, fn: fn, slot: slot}
	tk.job = sched.Job{Body: tk, Join: &b.Join, Weight: 1}
	return tk
}

// offer publishes tk on t, which may be nil. One that has a slot goes to the
// injector, where every producer can get at it.
func (tk *task) offer(t *sched.Task) {
	if t == nil || tk.slot != nil && !t.Lent() {
		tk.job.Inject()
	} else {
		t.Offer(&tk.job)
	}
}

// Run lets go of fn, because a deque may keep a job long after it was stolen.
func (tk *task) Run(t *sched.Task) {
	b, fn, rest := tk.batch, tk.fn, tk.followers
	if tk.fn, tk.followers = nil, nil; rest == nil {
		if tk.slot != nil {
			b.unstarted.Add(-1)
		}
		b.group.run(t, fn, tk.slot)
		return
	}
	rest.close()
	if other := rest.claim(); other != nil {
		next := b.newTask(other, nil)
		next.followers = rest
		b.Add()
		t.Offer(&next.job)
	}
	for fn != nil {
		b.group.run(t, fn, nil)
		if t.Poll(); t.MustLeave(&b.Join) {
			return
		}
		if fn = rest.claim(); fn != nil {
			t.CountPublished()
		}
	}
}

func (tk *task) Func() any { return tk.fn }
