package sched

import (
	"slices"

	"github.com/filch/filch/internal/xsync"
)

// A sleeper is a waiting task that has lent its place. Whoever wakes it takes
// the place back for it.
type sleeper struct {
	on    *join
	woken xsync.Event
}

// wait returns when j has finished, and meanwhile runs what descends from j.
func (c *computation) wait(j *join, by runner) {
	if c.mode == Check {
		j.more.gate.Wait()
		return
	}
	th := c.newThief(j, by)
	defer th.flushCounts()
	for job := th.searchBelow(); job != nil; job = th.searchBelow() {
		if job.join.many && !job.join.descends(j) {
			c.deliver(job) // added to a group from further out; see Task.await
		} else {
			th.execute(job)
		}
	}
}

// searchBelow returns a job that descends from th.below, or nil once that has
// finished.
func (th *thief) searchBelow() *job {
	c, j := th.comp, th.below
	if th.lane != nil && !j.finished() {
		defer th.lane.Idle().End()
	}
	recruited := false
	for round := 1; !j.finished(); round++ {
		recruited = false
		// With no place of its own, it still runs its own inbox.
		if c.spare.Load() < 0 {
			th.partial = true
			if job := c.takeFromInbox(j); job != nil {
				return job
			}
		} else {
			last := round >= c.pool.set.Spin
			if job := th.look(last); job != nil {
				return job
			}
			if !last {
				th.yield()
				continue
			}
		}
		th.sleep()
		round, recruited = 0, true
	}
	if recruited {
		// It may have been woken for work that it will now not look for.
		c.lookAgain(nil)
	}
	return nil
}

// sleep lends the thief's place until th.below finishes or has work for it.
// These are steps W3 and W4 for a waiting task.
func (th *thief) sleep() {
	c, j := th.comp, th.below
	th.flushCounts()
	j.watched.Store(true)
	crew := c.lock()
	if j.finished() || j.more != nil && j.more.inbox.len() > 0 {
		c.mu.Unlock()
		return
	}
	s := &sleeper{on: j, woken: xsync.NewEvent()}
	crew.sleepers = append(crew.sleepers, s)
	c.spare.Add(1)
	c.returnPlaces()
	c.mu.Unlock()
	th.worker.parks.Add(1)
	if th.partial {
		c.lookAgain(nil)
	} else {
		c.lookAgain(j) // it was free to take all there was, so wake it again
	}
	s.woken.Wait()
}

// wakeAll wakes those who sleep on j. They do not wait for a place, because
// whoever has it may be blocked on a lock that they hold. The caller holds mu.
func (c *computation) wakeAll(j *join) {
	for i := len(c.crew.sleepers) - 1; i >= 0; i-- {
		if c.crew.sleepers[i].on == j {
			c.wake(i)
		}
	}
}

// wakeAbove wakes a sleeper who may run the work below from, if there is one.
// The caller holds mu.
func (c *computation) wakeAbove(from *join) bool {
	if from == nil {
		return false
	}
	i := slices.IndexFunc(c.crew.sleepers, func(s *sleeper) bool { return from.descends(s.on) })
	if i >= 0 {
		c.wake(i)
	}
	return i >= 0
}

func (c *computation) wake(i int) {
	s := c.crew.sleepers[i]
	c.crew.sleepers = slices.Delete(c.crew.sleepers, i, i+1)
	c.spare.Add(-1)
	s.woken.Set()
}
