package sched

import (
	"container/list"

	"github.com/filch/filch/internal/sched/grain"
	"github.com/filch/filch/internal/xsync"
)

// An injector holds the jobs of a computation that are in no deque: those offered
// with none at hand, and those that somebody took and may not run. Helpers take
// any, and a waiting task those of its own Join.
type injector struct {
	count xsync.Int32 // joins.Len()
	mu    xsync.Mutex
	joins list.List // of *posted
	gauge grain.Gauge
}

// posted is the injected jobs of one Join, oldest first.
type posted struct {
	jobs []*Job
	at   *list.Element
}

// Inject publishes the job without a deque.
func (job *Job) Inject() {
	c := job.Join.task.comp
	if c.runner != nil {
		c.start(nil, job)
		return
	}
	one := uint32(1)
	flush(&one, &c.callers.published)
	c.inject(job)
}

func (c *computation) inject(job *Job) {
	in, j := c.injector.Load(), job.Join
	if in == nil {
		in = new(injector)
		if in.gauge.Reset(c.allowed(grain.Fresh)); !c.injector.CompareAndSwap(nil, in) {
			in = c.injector.Load()
		}
	}
	job.Loan, job.lane = nil, 0
	in.mu.Lock()
	if j.posted == nil {
		j.posted = new(posted)
		j.posted.at = in.joins.PushBack(j.posted)
		in.count.Add(1)
		j.Post(1)
	}
	j.posted.jobs = append(j.posted.jobs, job)
	in.gauge.Pushed(job.Weight)
	in.gauge.Forked()
	in.mu.Unlock()
	j.Wake()
	c.workers.HeedRecall()
	c.workers.Signal()
}

func (c *computation) hasInjected() bool {
	in := c.injector.Load()
	return in != nil && in.count.Load() > 0
}

// takeInjected takes the oldest job of j, or of any Join if j is nil.
func (c *computation) takeInjected(j *Join) *Job {
	in := c.injector.Load()
	in.mu.Lock()
	defer in.mu.Unlock()
	var p *posted
	if j != nil {
		p = j.posted
	} else if e := in.joins.Front(); e != nil {
		p = e.Value.(*posted)
	}
	if p == nil {
		return nil
	}
	job := p.jobs[0]
	if p.jobs[0], p.jobs = nil, p.jobs[1:]; len(p.jobs) == 0 {
		in.joins.Remove(p.at)
		in.count.Add(-1)
		job.Join.posted = nil
		job.Join.Post(-1)
	}
	in.gauge.Stolen(job.Weight)
	return job
}
