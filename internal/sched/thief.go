package sched

import (
	"math/rand/v2"

	"github.com/filch/filch/internal/sched/grain"
	"github.com/filch/filch/internal/sched/osthread"
	"github.com/filch/filch/internal/sched/workers"
	"github.com/filch/filch/internal/xsync"
)

// A thief is a goroutine that looks for work: a helper, or a waiting task.
type thief struct {
	workers.Searcher
	account
	comp   *computation
	random rand.PCG
	steals uint32
	job    *Job // the one found
}

func (c *computation) newThief(by account) *thief {
	set := &c.pool.set
	th := &thief{comp: c, account: by}
	th.Set, th.Spin, th.Yield = &c.workers, set.Spin, set.Yield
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
	th := c.newThief(account{p.hire(), p.set.Observer.Attach()})
	defer func() { // also after a job's Goexit
		if c.workers.Aborted() {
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
	for th.find() {
		th.execute()
	}
}

// wait returns when j has finished. It runs only j's own injected jobs.
func (c *computation) wait(j *Join, by account) {
	th := c.newThief(by)
	defer th.report()
	for !j.Finished() && !c.workers.Aborted() {
		if !j.Posted() {
			th.idle(j)
		} else if job := c.takeInjected(j); job != nil {
			c.workers.Signal()
			c.execute(job, by, false)
		}
	}
	if c.workers.Aborted() {
		panic(misusePanic)
	}
}

func (th *thief) idle(j *Join) {
	if th.lane != nil {
		defer th.lane.Idle()()
	}
	th.Wait(th, &j.Latch)
}

func (th *thief) find() bool {
	if th.lane != nil {
		defer th.lane.Idle()()
	}
	return th.Search(th)
}

// Look makes one round of the victims, from a random one on, and then looks in the
// injector.
func (th *thief) Look() bool {
	c := th.comp
	if !c.victims.each(th.random.Uint64(), th.steal) && c.hasInjected() {
		th.job = c.takeInjected(nil)
	}
	return th.job != nil
}

func (th *thief) steal(victim *worker) bool {
	job := victim.queue.Steal()
	if job == nil {
		return false
	}
	if victim.gauge.Stolen(job.Weight); job.Loan != nil {
		job.Loan.stolen(job.Weight)
	}
	if c := job.Join.task.comp; c != th.comp { // the deque has changed hands
		c.inject(job)
		return false
	}
	th.job = job
	th.steals++
	return true
}

// Hungry implements workers.Thief.
func (th *thief) Hungry() { th.comp.Interrupt() }

// Parking implements workers.Thief.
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
	c.workers.Signal()
	c.execute(job, th.account, true)
}

// execute runs a job on a Task of its own.
func (c *computation) execute(job *Job, by account, helping bool) {
	j := job.Join
	defer j.Done()
	defer c.pool.set.Observer.Stolen(by.lane, job.lane, job.Body, j.scope)()
	t := c.newTask(by, grain.Stolen)
	if helping {
		t.worker.helping = j
	}
	defer t.release()
	t.runStolen(job)
}
