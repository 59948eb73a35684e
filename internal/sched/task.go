package sched

import (
	"context"

	"golang.org/x/sys/cpu"

	"github.com/filch/filch/internal/tracefile"
	"github.com/filch/filch/internal/xsync"
)

// A Task is the handle that user code forks on. Children that run in place or
// are taken back share their spawner's.
//
// One goroutine owns it. While it is lent (loan is not nil), any goroutine may
// read open, comp, scope, level, loan, owner and worker, and nobody writes them.
type Task struct {
	_ cpu.CacheLinePad

	// open counts what is outstanding: in the low half, forks made in place;
	// in the high half, the pending list.
	open    uint64
	seq     uint64    // numbers forks; even, and grows for the life of the Task
	tickets []*Ticket // one for each value of open below limit

	comp      *computation // nil once released
	scope     *scope
	loan      *loan
	newest    *join // the pending list: published children not yet synced
	level     level
	views     *views
	unfolded  *join  // it was the last to be passed the views of an older join
	owner     uint64 // in check mode, the owning goroutine
	pace      pace
	shelves   []any
	spareLoop *loop // one that nobody else has seen
	helping   bool  // it runs a helper's job, and may hand back the rest of a loop or batch
	leaked    bool  // a future outlived its task and still points into tickets

	pushed               uint32 // jobs pushed less jobs popped
	published, overflows uint32 // not yet in the worker's counters
	seat                 *seat  // nil only if the deque is empty
	seatHint             int
	queue                queue
	_                    cpu.CacheLinePad

	// The owner reads these often, and only a successful thief touches them.
	// limit allows a fork in place while the low half of open is below it.
	limit  xsync.Uint32
	stolen xsync.Uint32
	_      cpu.CacheLinePad

	// A thief counts itself in visitors and then checks seatedIn. After that
	// it may read within, runner and queue, because release leaves a visited
	// Task to the garbage collector rather than reuse it.
	visitors xsync.Int32
	seatedIn xsync.Pointer[computation]
	within   *join
	runner
	_ cpu.CacheLinePad
}

// A level is the innermost child that a Task is running under try. Forks are
// not made in place beside a group's batch, so a batch's level tells exactly
// which task made it.
type level struct {
	seq     uint64
	batches *batch // the newest of those that it has pending
	skips   int    // see retireSynced
}

// A runner says where the events of a goroutine are counted and traced.
type runner struct {
	worker *worker
	lane   *tracefile.Lane // nil unless tracing
}

// runnerFor returns the runner of the calling goroutine, which must detach it.
func (c *computation) runnerFor(w *worker) runner {
	if trace := c.pool.set.Trace; trace != nil && c.mode != Check {
		return runner{w, trace.Attach()}
	}
	return runner{worker: w}
}

func (r runner) detach() {
	if r.lane != nil {
		r.lane.Detach()
	}
}

// maxIdleTickets keeps the Task of a very deep recursion out of the cache.
const maxIdleTickets = 1 << 14

// newTask returns an empty Task, for work that descends from within.
func (c *computation) newTask(within *join, by runner) *Task {
	var t *Task
	if c.mode == Check {
		t = &Task{owner: newOwner()}
	} else if t, _ = c.pool.tasks.Get().(*Task); t == nil {
		t = new(Task)
	}
	t.comp, t.scope, t.within, t.runner = c, within.scope, within, by
	t.helping = false
	t.pace = pace{needed: minStreak, stolen: t.stolen.Load()}
	return t
}

// release empties t's deque and retires t. All that can be left are more jobs
// of the loop or batch that t ran one of, and tasks added to an outer group.
func (t *Task) release() {
	c := t.comp
	if t.seat != nil {
		insist(func() {
			for job := t.pop(0); job != nil; job = t.pop(0) {
				if job.join == t.within && !t.mustMakeRoom() {
					t.runOwn(job)
				} else {
					c.deliver(job)
				}
			}
		})
	}
	t.stopInPlace()
	t.flushCounts()
	t.comp, t.scope, t.views, t.unfolded = nil, nil, nil, nil
	if t.unseat() && t.owner == 0 && !t.leaked && len(t.tickets) <= maxIdleTickets {
		t.within, t.runner = nil, runner{}
		c.pool.tasks.Put(t)
	}
}

// mustMakeRoom reports whether t's helper is one worker too many, as after a
// task has come back from Block.
func (t *Task) mustMakeRoom() bool { return t.helping && t.comp.spare.Load() < 0 }

func (t *Task) flushCounts() {
	flush(&t.published, &t.worker.published)
	flush(&t.overflows, &t.worker.overflows)
}

// Lent reports whether t is lent to a loop. Every slow path begins here, so it
// also panics if the caller has no right to t.
func (t *Task) Lent() bool {
	if t.owner != 0 {
		t.checkOwner()
	}
	if t.comp == nil {
		panic("forkjoin: a *Task was used after its task had ended")
	}
	return t.loan != nil
}

// Context returns the context that t runs under.
func (t *Task) Context() context.Context {
	if t != nil && t.owner != 0 {
		t.checkOwner()
	}
	if t == nil || t.scope == nil {
		return context.Background()
	}
	return t.scope.ctx
}

// Workers returns how many workers an algorithm on t should plan for.
func (t *Task) Workers() int {
	t.Lent()
	if t.comp.profile != nil {
		return profileWorkers
	}
	return t.comp.width()
}

// maxShelves bounds the search in Shelf.
const maxShelves = 16

// Shelf returns t's own *S, in which the caller keeps frames of one type for
// reuse.
func Shelf[S any](t *Task) *S {
	for _, shelf := range t.shelves {
		if s, ok := shelf.(*S); ok {
			return s
		}
	}
	s := new(S)
	if len(t.shelves) < maxShelves {
		t.shelves = append(t.shelves, s)
	} else {
		t.shelves[t.seq/2%maxShelves] = s
	}
	return s
}
