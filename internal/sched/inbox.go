package sched

import "github.com/filch/filch/internal/xsync"

// An inbox holds the jobs of one join that were spawned with no deque at hand:
// on a nil task or a lent one, or that the deque's owner passed over. Inboxes that are not empty are in a list of
// their computation, whose mutex guards all of this.
type inbox struct {
	jobs       []*job
	prev, next *join
}

func (b *inbox) len() int { return len(b.jobs) }

// post publishes a job through its join's inbox.
func (c *computation) post(job *job, w *worker) {
	xsync.Unordered(func() { w.published.Add(1) })
	switch c.mode {
	case Check:
		c.launch(job)
	case Serial:
		c.execute(job, runner{worker: w}, nil)
	default:
		c.deliver(job)
	}
}

func (c *computation) deliver(job *job) {
	j := job.join
	list, b := &c.lock().inboxes, &j.more.inbox
	if b.len() == 0 {
		if b.prev = list.last; b.prev != nil {
			b.prev.more.inbox.next = j
		} else {
			list.first = j
		}
		list.last = j
		c.inboxes.Add(1)
	}
	b.jobs = append(b.jobs, job)
	c.wakeAll(j)
	c.mu.Unlock()
	c.signal(j)
}

// takeFromInbox takes the oldest job posted for j, or for any join if j is nil.
func (c *computation) takeFromInbox(j *join) *job {
	if c.inboxes.Load() == 0 || j != nil && j.more == nil {
		return nil
	}
	list := &c.lock().inboxes
	defer c.mu.Unlock()
	if j == nil {
		j = list.first
	}
	if j == nil || j.more.inbox.len() == 0 {
		return nil
	}
	b := &j.more.inbox
	job := b.jobs[0]
	b.jobs[0], b.jobs = nil, b.jobs[1:]
	if b.len() > 0 {
		return job
	}
	if b.prev != nil {
		b.prev.more.inbox.next = b.next
	} else {
		list.first = b.next
	}
	if b.next != nil {
		b.next.more.inbox.prev = b.prev
	} else {
		list.last = b.prev
	}
	*b = inbox{}
	c.inboxes.Add(-1)
	return job
}
