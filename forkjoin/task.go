package forkjoin

import (
	"context"

	"github.com/filch/filch/internal/sched"
)

// A Task is the handle of a running task. It belongs to the function that was
// given it, until that returns, and to the functions of the [Do] calls and parfor
// loops that it is passed to. Using it from any other goroutine is a data race.
// That usually ends in a panic that says so, or in a report of the race detector.
//
// A nil *Task stands for ordinary code, outside any computation.
type Task sched.Task

// Context returns the task's context. That ends with the context of each [RunContext],
// [Group] and [Search] around the task, and of each call of parfor that gives out tasks. It
// also ends when an earlier call of a [Join], [Each] or [Do] around the task has failed.
// For a nil task it is [context.Background].
func (t *Task) Context() context.Context { return (*sched.Task)(t).Context() }

// Err returns t.Context().Err(). It is cheap enough to poll.
func (t *Task) Err() error { return (*sched.Task)(t).Err() }

// Block calls fn, which is expected to wait rather than compute, and meanwhile
// lets an extra goroutine run other tasks in the worker's stead. That holds with
// one worker too.
//
// At most 256 tasks of a pool are stood in for at once; further calls just call
// fn. When fn returns the task goes on at once, so more tasks than workers can
// be running until a helper finishes its task or its block of a loop.
func (t *Task) Block(fn func()) {
	if t == nil {
		fn()
		return
	}
	(*sched.Task)(t).Block(fn)
}
