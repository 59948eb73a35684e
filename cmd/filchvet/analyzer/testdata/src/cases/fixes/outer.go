package fixes

import (
	"context"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/parfor"
)

type Task = forkjoin.Task

func fib(t *Task, n int) int { return fib(t, n) }

func everyFork(t *Task, g *forkjoin.Group, ctx context.Context) {
	forkjoin.Spawn(t, func(own *Task, n int) int { return fib(t, n) }, 1)                  // want "outer task t is used in a function run by forkjoin.Spawn"
	forkjoin.Join(t, func(_ *Task, n int) int { return fib(t, n) }, 1, 2)                  // want "run by forkjoin.Join"
	forkjoin.JoinErr(t, func(*Task, int) (int, error) { return fib(t, 1), nil }, 1, 2)     // want "run by forkjoin.JoinErr"
	forkjoin.Each(t, func(*Task, int) { fib(t, fib(t, 1)) }, 1, 2)                         // want "run by forkjoin.Each" "run by forkjoin.Each"
	forkjoin.EachErr[int](t, func(*Task, int) error { fib(t, 1); return nil })             // want "run by forkjoin.EachErr"
	forkjoin.Run(func(_ *Task, n int) int { return fib(t, n) }, 1)                         // want "run by forkjoin.Run"
	forkjoin.RunContext(ctx, func(*Task) error { fib(t, 1); return nil })                  // want "run by forkjoin.RunContext"
	forkjoin.Measure(func(_ *Task, n int) int { return fib(t, n) }, 1)                     // want "run by forkjoin.Measure"
	g.Spawn(t, func(*Task) error { fib(t, 1); return nil })                                // want "run by Group.Spawn"
	parfor.Gather(t, nil, nil, func(_ *Task, r *parfor.Reducer[int]) { r.Update(t, nil) }) // want "run by parfor.Gather"
}

func deeper(t *Task) {
	forkjoin.Each(t, func(own *Task, _ int) {
		parfor.For(own, 0, 9, func(i int) { fib(t, i) })  // want "outer task t"
		forkjoin.Do(own, func(inner *Task) { fib(t, 1) }) // want "outer task t"
	})
}

func twoOuterTasks(t, u *Task) {
	forkjoin.Each(t, func(*Task, int) {
		fib(t, 1) // want "outer task t"
		fib(u, 1) // want "outer task u"
	})
}

func nameIsTaken(t *Task) {
	forkjoin.Each(t, func(*Task, int) {
		fib(t, 1) // want "outer task t"
		t := 2
		_ = t
	})
}

func throughVariables(t *Task) {
	var walk func(*Task, int)
	walk = func(_ *Task, n int) {
		forkjoin.Each(t, walk, n-1, n-2) // want "outer task t"
	}
}

func reducers(t *Task, r *parfor.Reducer[int]) {
	forkjoin.Do(t,
		func(*Task) { r.Update(t, nil) }, // want "Reducer.Update is given the outer task t in a function run by forkjoin.Do"
		func(t *Task) { r.Update(t, nil) })
}
