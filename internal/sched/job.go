package sched

import (
	"github.com/filch/filch/internal/sched/grain"
	"github.com/filch/filch/internal/sched/scope"
	"github.com/filch/filch/internal/sched/views"
	"github.com/filch/filch/internal/sched/workers"
	"github.com/filch/filch/internal/xsync"
)

// A Body is the work of a job.
type Body interface {
	Run(t *Task)
	// Func returns the user's function, which names the job in traces. It is not
	// called once Run has been.
	Func() any
}

// A Job is an item in a deque or the injector. Whoever removes it runs it.
type Job struct {
	Body Body
	Join *Join
	// Loan, if not nil, is one whose queue depth the job counts in.
	Loan *Loan
	// Weight is what it counts for in a queue depth: 1, or more if it can feed many thieves.
	Weight uint32
	lane   int32  // the trace's name for whoever pushed it, or 0
	seq    uint64 // Task.seq when it was pushed
}

// A Join is what a spawner waits on: the one job of a Frame, or the many of a Set.
type Join struct {
	workers.Latch

	// Fixed while anyone but the spawner can see them.
	task    *Task
	scope   *scope.Scope
	more    *more
	inOrder bool  // it is a call of a Fork: see stop.go
	later   *Join // the next such call

	posted *posted     // guarded by the injector's mutex
	result *views.List // of a Frame, written before it finishes

	// A loop's workers read this all the time, so it is not on the latch's cache line.
	failure xsync.Pointer[Failure]
	stopper xsync.Pointer[stopper] // if it is in order and has been stolen

	// The spawner's alone.
	state        state
	seq          uint64
	older, newer *Join       // in the pending list
	before       *views.List // of the code between the older Join and this one
}

// The states of a Join, as its spawner knows them.
type state uint8

const (
	unused    state = iota // or synced
	pending                // published
	awaited                // the spawner is waiting for a thief
	running                // a Frame that the spawner has taken back
	ran                    // and has finished
	injected               // spawned on a lent Task, and in no pending list
	abandoned              // ended by the implicit sync
)

// more holds what the Join of an ordinary Frame does without.
type more struct {
	set    Set
	worker *worker    // whose deque it was made over, if any
	level  uint64     // the spawner's, if it is a Set
	listed *childNode // if it was spawned on a lent Task
	synced xsync.Bool // by somebody other than its spawner
}

func (j *Join) set() Set {
	if j.more == nil {
		return nil
	}
	return j.more.set
}

// enlist makes j the newest of t's pending children.
func (t *Task) enlist(j *Join) {
	t.seq++
	j.seq, j.state = t.seq, pending
	if j.older = t.newest; j.older != nil {
		j.older.newer = j
	}
	t.newest = j
	if j.more != nil && j.more.set != nil {
		t.level.sets++
		t.gate = grain.Closed
	}
	if t.Views != nil && !j.inOrder {
		j.before, t.Views = t.Views, nil
	}
}

// retire takes the finished j off the pending list and returns its failure.
func (t *Task) retire(j *Join, end state) *Failure {
	if j.state != pending && j.state != ran { // if it is awaited, another goroutine is asleep on it
		t.Misused()
	}
	older, newer := j.older, j.newer
	if j.before != nil || j.result != nil {
		next := &t.Views
		if j.inOrder {
			j.before, t.Views = t.Views, nil
		} else if newer != nil {
			next, t.unfolded = &newer.before, newer
		}
		*next = views.Concat(views.Concat(j.before, j.result), *next)
		j.before, j.result = nil, nil
	}
	if older != nil {
		older.newer, j.older = newer, nil
	}
	if newer != nil {
		newer.older, j.newer = older, nil
	} else {
		t.newest = older
	}
	if j.state = end; j.set() != nil {
		t.level.sets--
		t.setGate()
	}
	return j.takeFailure()
}

// TakeViews returns t's views since its newest pending child, and leaves it none.
func (t *Task) TakeViews() (list *views.List) {
	list, t.Views = t.Views, nil
	return list
}

// AddViews puts list after t's views.
func (t *Task) AddViews(list *views.List) { t.Views = views.Concat(t.Views, list) }

// ViewList returns where t keeps its views.
func (t *Task) ViewList() **views.List { return &t.Views }

// FoldViews merges t's views down to a few for each reducer. It does the same to
// those last passed on, which would pile up in a task that always has a child.
func (t *Task) FoldViews() {
	if j := t.unfolded; j != nil {
		t.unfolded = nil
		j.before.Fold()
	}
	t.Views.Fold()
}
