package sched

import (
	"github.com/filch/filch/internal/xsync"
)

// A Body is the work of a job.
type Body interface {
	Run(t *Task)
	// Func returns the user's function, which names the job in traces. It is
	// not called once Run has been.
	Func() any
}

// A job is an item in a deque or an inbox. Whoever removes it runs it.
type job struct {
	body Body
	join *join
	seq  uint64 // Task.seq when it was pushed
}

// A join is what a spawner waits on: the one job of a frame, or the many of a
// group's batch or a loop.
type join struct {
	// Set before the first job is published, and fixed while anyone else can
	// see them.
	up    *join // Task.within of the task that made it
	scope *scope
	depth int32 // the length of the chain of up
	many  bool
	more  *extras

	// left is the number of unfinished jobs less one. With many jobs, the
	// spawner counts as one until it starts to wait. It falls to -1 only once.
	left    xsync.Int32
	watched xsync.Bool // somebody may be asleep on it
	failure xsync.Pointer[Failure]

	// The spawner's alone.
	takenBack    bool // a frame whose job the spawner runs itself
	seq          uint64
	older, newer *join // the pending list, or a loan's guests
	ticket       Ticket
	before       *views // of the code between the older join and this one

	// Of a frame, written before it finishes.
	result    *views
	childless bool // it was stolen, and no join has it as up
}

// extras holds what the join of an ordinary frame does without.
type extras struct {
	batch *batch

	// Of a guest or a batch: its computation, and the worker to count its waiting under.
	comp    *computation
	worker  *worker
	synced  xsync.Bool
	entered bool // the computation is its own

	// Guarded by computation.mu.
	inbox inbox
	host  *loan // of a guest: the loan that lists it

	gate xsync.Event // in check mode, set when the join finishes

	end path // when profiling, the longest path through its jobs
}

// place makes j a child of up.
func (j *join) place(c *computation, up *join, s *scope) {
	j.up, j.depth, j.scope = up, up.depth+1, s
	if c.mode == Check {
		j.extras().gate = xsync.NewEvent()
	}
}

// extras returns j.more, which it makes if need be. That is safe only before j
// is shared.
func (j *join) extras() *extras {
	if j.more == nil {
		j.more = new(extras)
	}
	return j.more
}

// descends reports whether j is ancestor or one of its descendants.
func (j *join) descends(ancestor *join) bool {
	for j.depth > ancestor.depth {
		j = j.up
	}
	return j == ancestor
}

// batch returns the batch that j is the join of, if any.
func (j *join) batch() *batch {
	if j.more == nil {
		return nil
	}
	return j.more.batch
}

func (j *join) finished() bool { return j.left.Load() < 0 }

// add counts one more job. The caller must hold a count already.
func (j *join) add(c *computation) {
	unorderedIf(c.mode == Check, func() { j.left.Add(1) })
}

// finish gives up one of j's counts. Once the last is gone the spawner may reuse
// j, so after that it touches only j's atomics.
func (c *computation) finish(j *join) {
	if c.mode == Check {
		if gate := j.more.gate; j.left.Add(-1) < 0 {
			gate.Set()
		}
	} else if j.left.Add(-1) < 0 && j.watched.Load() {
		c.lock()
		defer c.mu.Unlock()
		c.wakeAll(j)
	}
}

// pendingUnit is what a join on the pending list adds to Task.open.
const pendingUnit = 1 << 32

// enlist makes j the newest of t's pending children.
func (t *Task) enlist(j *join) {
	t.seq += 2
	t.open += pendingUnit
	j.seq, j.ticket.task = t.seq, t
	j.link(&t.newest)
	if b := j.batch(); b != nil {
		t.addBatch(b)
	}
	if t.views != nil {
		j.before, t.views = t.views, nil
	}
}

// retire takes the finished j off the pending list and returns its failure.
func (t *Task) retire(j *join) *Failure {
	if j.before != nil || j.result != nil {
		t.passViews(j)
	}
	j.unlink(&t.newest)
	t.open -= pendingUnit
	j.ticket.ID = 0
	if p := t.comp.profile; p != nil {
		p.joined(j)
	}
	return j.takeFailure()
}

func (j *join) link(newest **join) {
	if j.older = *newest; j.older != nil {
		j.older.newer = j
	}
	*newest = j
}

func (j *join) unlink(newest **join) {
	if j.older != nil {
		j.older.newer = j.newer
	}
	if j.newer != nil {
		j.newer.older = j.older
	} else {
		*newest = j.older
	}
	j.older, j.newer = nil, nil
}
