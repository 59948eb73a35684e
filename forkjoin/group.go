package forkjoin

import (
	"github.com/filch/filch/internal/group"
	"github.com/filch/filch/internal/sched"
)

// A Group is a set of tasks that may fail: errgroup for nested work.
//
// The first error or panic cancels the [Task.Context] of the group's tasks and
// their descendants, but not that of the task that spawned them. Tasks that
// have not started are then skipped, as they are when a context around the
// group is cancelled.
//
// The zero Group is ready to use, and so is one that has been synced. A Group
// must not be copied after first use.
type Group struct{ group group.Group }

type groupFunc func(*Task) error

func (fn groupFunc) Call(t *sched.Task) error { return fn((*Task)(t)) }

// SetLimit allows at most n of the group's tasks to be in progress, those in
// [Task.Block] included. Below 1 means no limit. The limit covers the tasks
// spawned after the first call of SetLimit, and outlasts Sync.
//
// While n tasks are unfinished, Spawn waits for one to end, so an endless producer
// needs constant memory. Another goroutine runs tasks in its stead meanwhile.
// From one of the group's own tasks, which must pass its own t, Spawn never waits:
// it queues fn, and that queue has no bound.
//
// Two limited groups whose tasks add to each other may deadlock, as with errgroup.
func (g *Group) SetLimit(n int) { g.group.SetLimit(n) }

// Err returns the group's first error so far, without waiting, so that a producer
// can stop. After a panic it returns an error that says so. Sync clears it.
func (g *Group) Err() error { return g.group.Err() }

// Spawn adds fn to the group, as a child of t. It is safe for concurrent use.
// Like any child, fn may run before Spawn returns. Even with no limit, a caller that
// is some 16,000 tasks ahead, or 1,000 for each worker if that is more, waits until half
// of those have run.
//
// The group's own tasks may add to it, passing their own t. What they add
// belongs to the group: Sync waits for it, and they do not.
//
// If t is nil, fn runs on the default pool, and the group must be synced.
func (g *Group) Spawn(t *Task, fn func(*Task) error) {
	g.group.Spawn((*sched.Task)(t), groupFunc(fn), open, raise)
}

// Sync waits for the group's tasks. It returns the first error, or failing that
// t.Err(). If a task panicked, Sync panics.
//
// Sync clears the error, so that the group can be used again. Unlike a second call
// of errgroup's Wait, a second Sync returns nil.
//
// One caller syncs a group, and never from one of the group's own tasks. Unless
// it is the task that spawned them, it may have to leave some to a helper.
func (g *Group) Sync(t *Task) error { return g.group.Sync((*sched.Task)(t), raise) }
