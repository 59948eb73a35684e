package forkjoin

import "github.com/filch/filch/internal/sched"

// A Group is a set of tasks that may fail: errgroup for nested work.
//
// The first error or panic cancels the [Task.Context] of the group's tasks and
// their descendants, but not that of the task that spawned them. Tasks that
// have not started are then skipped, as they are when a context around the
// group is cancelled.
//
// The zero Group is ready to use, and so is one that has been synced. A Group
// must not be copied after first use.
type Group struct{ group sched.Group }

type groupTask struct {
	sched.GroupTask
	fn func(*Task) error
}

// Run lets go of fn, because a deque may keep a job long after it was stolen.
func (gt *groupTask) Run(t *sched.Task) {
	fn := gt.fn
	gt.fn = nil
	gt.Call(func() error { return fn((*Task)(t)) })
}

func (gt *groupTask) Func() any { return gt.fn }

// Spawn adds fn to the group, as a child of t. It is safe for concurrent use.
//
// The group's own tasks may add to it, passing their own t. What they add
// belongs to the group: Sync waits for it, and they do not.
//
// If t is nil, fn runs on the default pool, and the group must be synced.
func (g *Group) Spawn(t *Task, fn func(*Task) error) {
	gt := &groupTask{fn: fn}
	g.group.Spawn((*sched.Task)(t), defaultPool, &gt.GroupTask, gt)
}

// Sync waits for the group's tasks. It returns the first error, or failing that
// t.Err(). If a task panicked, Sync panics.
//
// One caller syncs a group, and never from one of the group's own tasks. Unless
// it is the task that spawned them, it may have to leave some to a helper.
func (g *Group) Sync(t *Task) error { return g.group.Sync((*sched.Task)(t), raise) }
