package sched

import (
	"math/rand/v2"

	"github.com/filch/filch/internal/sched/grain"
	"github.com/filch/filch/internal/sched/osthread"
	"github.com/filch/filch/internal/sched/workers"
)

// A thief is a goroutine that has no work: a helper, or a waiting task.
type thief struct {
	workers.Searcher
	account
	comp   *computation // where it looks
	random rand.PCG
	steals uint32
	job    *Job // the one found
}

func (th *thief) init(p *Pool, among *workers.Set, by account) {
	th.account, th.Set, th.Spin, th.Yield = by, among, p.set.Spin, p.set.Yield
}

// live is the life of a helper goroutine, around its work.
func (th *thief) live(p *Pool, among *workers.Set, lane Lane, work func()) {
	th.init(p, among, account{p.hire(), lane})
	seed := p.set.Seed
	if seed == 0 {
		seed = rand.Uint64()
	}
	th.random.Seed(seed, uint64(th.counters.id))
	defer func() { // also after a job's Goexit
		if th.comp != nil && th.comp.workers.Aborted() {
			_ = recover() // of misuse, which the computation's caller is told of
		}
		th.report()
		if lane != nil {
			lane.Detach()
			th.comp.traced.Done()
		}
		p.discharge(th.counters)
		th.Retire()
	}()
	if p.set.Pin {
		if unpin, ok := osthread.Pin(th.counters.id); ok {
			th.Pinned = true
			defer unpin()
		}
	}
	work()
}

// Help implements workers.Client.
func (c *computation) Help(workers.Tag) {
	th := &thief{comp: c}
	th.live(c.pool, &c.workers, c.pool.set.Observer.Attach(), func() {
		for th.find() {
			th.execute(helper)
		}
	})
}

// wait returns when j has finished. It runs only j's own injected jobs.
func (c *computation) wait(j *Join, by account) {
	th := &thief{comp: c}
	th.init(c.pool, &c.workers, by)
	defer th.report()
	for !j.Finished() && !c.workers.Aborted() {
		if !j.Posted() {
			th.idle(j)
		} else if job := c.takeInjected(j); job != nil {
			c.workers.Signal()
			c.execute(job, by, waiter)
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
		dropLabels() // or a helper that it starts there would have them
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
func (th *thief) execute(as role) {
	c, job := th.comp, th.job
	th.job = nil
	th.report()
	c.workers.Signal()
	c.execute(job, th.account, as)
}

// A role says what the goroutine that runs a job on a Task of its own is there for.
type role uint8

const (
	waiter role = iota // for the job's Join
	helper
	guest // a helper from the board
)

// execute runs a job on a Task of its own.
func (c *computation) execute(job *Job, by account, as role) {
	j := job.Join
	defer j.Done()
	defer c.pool.set.Observer.Stolen(by.lane, job.lane, job.Body, j.scope)()
	t := c.newTask(by, c.first(grain.Stolen))
	if as != waiter {
		t.worker.helping, t.worker.guest = j, as == guest
	}
	defer t.release()
	t.runStolen(job)
}
