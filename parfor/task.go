package parfor

import (
	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/sched"
	"github.com/filch/filch/runtime"
)

// lend calls fn with a task of its own, in t's computation or a new one. Until
// fn returns, callbacks on any worker may use t.
func lend(t *forkjoin.Task, fn func(inner *forkjoin.Task)) {
	if t == nil {
		forkjoin.Run(call, fn)
		return
	}
	(*sched.Task)(t).Lend(func(inner *sched.Task) { fn((*forkjoin.Task)(inner)) })
}

func call(t *forkjoin.Task, fn func(*forkjoin.Task)) struct{} {
	fn(t)
	return struct{}{}
}

// workers returns how many workers to plan for.
func workers(t *forkjoin.Task) int {
	if t == nil {
		return (*sched.Pool)(runtime.Default()).Workers()
	}
	return (*sched.Task)(t).Workers()
}
