package core

import (
	"math/rand/v2"

	"github.com/filch/filch/internal/grain"
	"github.com/filch/filch/internal/idle"
	"github.com/filch/filch/internal/osthread"
	"github.com/filch/filch/internal/xsync"
)

// A thief is a goroutine that looks for work: a helper, or a waiting task.
type thief struct {
	idle.Searcher
	account
	comp   *computation
	awaits *Join      // nil for a helper
	reach  idle.Reach // what it may run
	random rand.PCG
	steals uint32
	job    *Job         // the one found
	from   *grain.Theft // &theft, if it was in a deque
	theft  grain.Theft
}

func (c *computation) newThief(awaits *Join, reach idle.Reach, by account) *thief {
	set := &c.pool.set
	th := &thief{comp: c, account: by, awaits: awaits, reach: reach}
	th.Crew, th.Spin, th.Yield = &c.crew, set.Spin, set.Yield
	seed := set.Seed
	if seed == 0 {
		seed = rand.Uint64()
	}
	th.random.Seed(seed, uint64(by.counters.id))
	return th
}

// Help is the life of a helper goroutine.
func (c *computation) Help() {
	p, born := c.pool, xsync.Now()
	th := c.newThief(nil, idle.Reach{}, account{p.hire(), p.set.Observer.Attach()})
	defer func() { // also after a job's Goexit
		if c.crew.Aborted() {
			_ = recover() // of misuse, which the computation's caller is told of
		}
		th.report()
		if th.lane != nil {
			th.lane.Detach()
			c.traced.Done()
		}
		p.discharge(th.counters)
		th.Retire(born)
	}()
	if p.set.Pin {
		if unpin, ok := osthread.Pin(th.counters.id); ok {
			th.Pinned = true
			defer unpin()
		}
	}
	pause := grain.NewPause(c.crew.Width())
	for th.find() {
		start, from := xsync.Now(), th.from
		th.from = nil
		th.execute()
		elapsed := xsync.Now() - start
		if th.Surplus(elapsed) {
			return
		}
		// With no search there are more jobs, and a larger one may lie behind them.
		if d := pause.After(elapsed); d > 0 && (from != nil && from.Decline() || th.Rounds > 1) {
			th.Rest(d)
		}
	}
}

// wait returns when j has finished, and meanwhile runs what is within reach.
func (c *computation) wait(j *Join, reach idle.Reach, by account) {
	th := c.newThief(j, reach, by)
	defer th.report()
	for !j.Finished() && th.find() {
		th.execute()
	}
	if c.crew.Aborted() {
		panic(misusePanic)
	}
}

func (th *thief) find() bool {
	if th.lane != nil {
		defer th.lane.Idle()()
	}
	if th.awaits == nil {
		return th.Search(th)
	}
	return th.Wait(th, &th.awaits.Latch, th.reach)
}

// Look makes one round of the victims, from a random one on, and then looks in the
// injector.
func (th *thief) Look() (found, partial bool) {
	c := th.comp
	found = c.victims.each(th.random.Uint64(), func(victim *worker) bool {
		if !th.reach.Covers(victim.lineage.Load()) {
			partial = true
			return false
		}
		return th.steal(victim)
	})
	if found || !c.hasInjected() {
		return found, partial
	}
	if th.awaits != nil {
		return false, true
	}
	th.job = c.takeInjected(nil)
	return th.job != nil, false
}

func (th *thief) steal(victim *worker) bool {
	for job := victim.queue.Steal(); job != nil; job = victim.queue.Steal() {
		if th.theft = victim.gauge.Stolen(job.Weight); job.Loan != nil {
			job.Loan.stolen(job.Weight)
		}
		j, c := job.Join, job.Join.task.comp
		if c == th.comp && (j == th.awaits || th.reach.Covers(j.lineage)) {
			th.job, th.from = job, &th.theft
			th.steals++
			return true
		}
		// The deque has changed hands, or the job was added to a Set further out.
		if c.inject(job); c != th.comp {
			break
		}
	}
	return false
}

// TakePosted implements idle.Thief.
func (th *thief) TakePosted() bool {
	th.job = th.comp.takeInjected(th.awaits)
	return th.job != nil
}

// Hungry implements idle.Thief.
func (th *thief) Hungry() { th.comp.interrupt(th.reach) }

// Parking implements idle.Thief.
func (th *thief) Parking() {
	th.report()
	th.counters.parks.Add(1)
}

func (th *thief) report() {
	flush(&th.steals, &th.counters.steals)
	flush(&th.Failed, &th.counters.failedSteals)
	flush(&th.Yields, &th.counters.yields)
}

// execute runs the job that was found. There may be more where it came from, so
// it first signals.
func (th *thief) execute() {
	c, job := th.comp, th.job
	th.job = nil
	th.report()
	c.crew.Signal(job.Join.lineage)
	c.execute(job, th.account, th.awaits == nil)
}

// execute runs a job on a Task of its own.
func (c *computation) execute(job *Job, by account, helping bool) {
	j := job.Join
	defer j.Done()
	defer c.pool.set.Observer.Stolen(by.lane, job.lane, job.Body, j.scope)()
	t := c.newTask(j.lineage.Child(&j.Latch), by, grain.Stolen)
	t.worker.helping = helping
	t.worker.gauge.Nest(t.lineage.Depth())
	defer t.release(j)
	t.run(job, nil)
}
