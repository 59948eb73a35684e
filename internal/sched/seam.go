package sched

import "github.com/filch/filch/internal/sched/scope"

// Diagnostics attach here, and only on the published path.

// An Observer is told what a pool's workers do. Each function that returns a
// function is given the start of something, and that one is called at its end.
type Observer interface {
	// Tracing reports whether there are lanes. If not, Attach and Borrow return nil.
	Tracing() bool
	// Attach returns the lane of the calling goroutine.
	Attach() Lane
	// Borrow returns a lane that any goroutine may use.
	Borrow() Lane
	// Stolen is for a job that runs on a Task of its own. from is the ID of the lane
	// that pushed it, or 0.
	Stolen(by Lane, from int32, body Body, in *scope.Scope) func()
	// Blocked is for Task.Block.
	Blocked() func()
	// End is called as each computation ends.
	End()
}

// A Lane records the events of one goroutine.
type Lane interface {
	ID() int32
	Root(fn any) func()
	Own(fn any) func() // work that was not stolen
	Idle() func()
	Detach()
}

// Lane returns that of t, which is not lent, or nil.
func (t *Task) Lane() Lane { return t.worker.lane }

// A Runner runs one computation's jobs in place of the deques and thieves. Every
// fork is then published.
type Runner interface {
	// Start has job run, by its method Run. t is the spawner, or nil if that is lent.
	Start(t *Task, job *Job)
	// Joined follows each wait for j.
	Joined(j *Join)
	// Own says that the calling goroutine has a new Task, and Use that it uses t.
	Own(t *Task)
	Use(t *Task)
	// Unsynced reports that the implicit sync has ended work whose error is still
	// to be asked for. err returns nil once it has been.
	Unsynced(err func() error)
	// Pieces is the most jobs that a loop is cut into.
	Pieces() int
	// Workers is how many to plan for, or 0 for the pool's size.
	Workers() int
	// End is called as the computation ends.
	End()
}

func (c *computation) start(t *Task, job *Job) {
	one := uint32(1)
	flush(&one, &c.callers.published)
	c.runner.Start(t, job)
}

// Run runs the job for a Runner: on its spawner t, or if that is nil on a new Task.
func (job *Job) Run(t *Task) {
	if t != nil {
		t.runOwn(job)
		return
	}
	c := job.Join.task.comp
	c.execute(job, c.pool.nobody.account, waiter)
}
