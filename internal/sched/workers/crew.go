package workers

import (
	"slices"
	"time"

	"github.com/filch/filch/internal/sched/grain"
	"github.com/filch/filch/internal/sched/workers/budget"
	"github.com/filch/filch/internal/xsync"
)

// A Set is the workers of one computation. Its client's Hired must call Set.Hired.
type Set struct {
	wanted  xsync.Bool // a job may be lying where nobody has looked
	putOff  xsync.Bool // the alarm will fill the first place; written under the lock
	covered xsync.Bool // searching is above 0, or whoever lowered it has yet to signal
	aborted xsync.Bool
	waking  xsync.Int32 // sleepers that have been woken and have yet to run
	budget.Account

	// The Account keeps these off the cache line of the flags.
	searching xsync.Int32 // helpers that look for work
	calls     xsync.Int32 // 1 while somebody recruits; more if it must then try again

	// Site says how long the computation is likely to take. It is set before use.
	Site grain.Site

	// Guarded by the account's lock.
	signalled bool
	started   time.Duration // when it was first signalled; fixed while putOff
	alarm     *alarm
	sleepers  []*sleeper
}

// A sleeper is a waiting task that has lent its place. Whoever wakes it takes
// the place back for it.
type sleeper struct {
	on    *Latch
	woken xsync.Event
}

// Hired counts a new helper as searching.
func (c *Set) Hired() { c.beginSearch() }

func (c *Set) beginSearch() {
	if c.searching.Add(1); !c.covered.Load() {
		c.covered.Store(true)
	}
}

func (c *Set) endSearch() {
	if c.searching.Add(-1) == 0 && c.covered.Load() {
		c.covered.Store(false)
	}
}

// searched reports whether P3 may stand back. Every publisher asks, so while helpers
// come and go it mostly reads covered, whose cache line they leave alone.
func (c *Set) searched() bool { return c.covered.Load() || c.searching.Load() > 0 }

// Signal says that there may be work of that lineage. It is steps P2 and P3.
func (c *Set) Signal() {
	if !c.wanted.Load() {
		c.wanted.Store(true)
	}
	if c.MayAcquire() && !c.searched() && !c.putOff.Load() {
		c.recruit(true)
	}
}

// lookAgain follows giving up a place. It is step W4.
func (c *Set) lookAgain() {
	if c.wanted.Load() && c.MayAcquire() && !c.searched() {
		c.recruit(false)
	}
}

// Hurry fills a place now, if that was put off.
func (c *Set) Hurry() {
	if c.putOff.Load() {
		c.Lock()
		c.putOff.Store(false)
		c.Unlock()
	}
	c.lookAgain()
}

// Poll is called now and then by workers that publish little.
func (c *Set) Poll() {
	if c.Repay(); c.Waiting() || c.putOff.Load() && c.overrun() {
		c.Hurry()
	}
}

func (c *Set) overrun() bool { return xsync.Now()-c.started > grain.Overrun }

// recruit puts more workers to work, if places can be had. Many may see the need at
// once. They leave it to the first, who tries again for them, because a crowd at
// the lock would go to sleep on it.
func (c *Set) recruit(mayPutOff bool) {
	if c.calls.Load() > 1 || c.calls.Add(1) > 1 {
		return
	}
	for c.fill(mayPutOff); !c.calls.CompareAndSwap(1, 0); c.fill(false) {
		c.calls.Store(1)
	}
}

// fill gives a place to a sleeper who may run work of that lineage, or else hires.
func (c *Set) fill(mayPutOff bool) {
	c.Lock()
	defer c.Unlock()
	if !c.Ended() && c.MayAcquire() && !c.searched() && !c.putsOff(mayPutOff) && c.Acquire() {
		c.Hire()
	}
}

// putsOff starts the computation's clock the first time, and then also the alarm
// if a helper would come too late.
func (c *Set) putsOff(may bool) bool {
	if c.signalled {
		return may && c.putOff.Load()
	}
	c.signalled, c.started = true, xsync.Now()
	if !may || c.Bubbled() || c.Site.Guess() != grain.Tiny {
		return false
	}
	c.putOff.Store(true)
	c.alarm = setAlarm(c)
	return true
}

// Disband tells the helpers that the computation is over.
func (c *Set) Disband() {
	if c.EndUnused() {
		return
	}
	c.Lock()
	defer c.Unlock()
	c.End()
	if c.signalled && !c.Bubbled() {
		c.Site.Record(xsync.Now() - c.started)
	}
	if a := c.alarm; a != nil {
		c.alarm = nil
		a.release()
	}
}

// Abort ends every Wait, now and later.
func (c *Set) Abort() {
	c.aborted.Store(true)
	c.wakeIf(func(*sleeper) bool { return true })
}

// Aborted reports whether Abort has been called.
func (c *Set) Aborted() bool { return c.aborted.Load() }

// Blocking calls fn with the worker's place lent to another goroutine.
func (c *Set) Blocking(fn func()) {
	if c.Block() {
		defer c.Unblock()
		c.Hurry()
		c.Lock()
		c.Trim()
		c.Unlock()
	}
	fn()
}

// sleep lends the worker's place until there is news of l, or work within reach.
// These are steps W3 and W4 for a waiting task.
func (c *Set) sleep(l *Latch) {
	wake := func() { c.wakeIf(func(s *sleeper) bool { return s.on == l }) }
	l.waker.Store(&wake)
	c.Lock()
	if l.Finished() || l.Posted() || c.Aborted() {
		c.Unlock()
		return
	}
	s := &sleeper{l, xsync.NewEvent()}
	c.sleepers = append(c.sleepers, s)
	c.Suspend()
	c.Trim()
	c.Unlock()
	c.Hurry()
	s.woken.Wait()
	c.waking.Add(-1)
}

func (c *Set) wakeIf(should func(*sleeper) bool) {
	c.Lock()
	defer c.Unlock()
	for i := len(c.sleepers) - 1; i >= 0; i-- {
		if should(c.sleepers[i]) {
			c.wake(i)
		}
	}
}

func (c *Set) wake(i int) {
	s := c.sleepers[i]
	c.sleepers = slices.Delete(c.sleepers, i, i+1)
	c.Resume()
	c.waking.Add(1)
	s.woken.Set()
}
