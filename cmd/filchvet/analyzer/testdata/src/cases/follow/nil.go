package follow

import (
	"cases/helpers"
	"cases/plain"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/parfor"
)

var background forkjoin.Group

func notify(t *Task)   { helpers.Enqueue(t, &background) }
func work(*Task) error { return nil }

func mayBeOnPurpose(t *Task, f func(*Task), w interface{ walk(*Task) }) error {
	notify(nil)                                                     // want "nil is passed where there is a task to pass.*if it must go on without"
	helpers.Enqueue(nil, &background)                               // want "if it must go on without"
	helpers.Stopped(nil)                                            // want "if it must go on without"
	f(nil)                                                          // want "nil is passed"
	w.walk(nil)                                                     // want "nil is passed"
	defer parfor.ForErr(nil, 0, 9, func(int) error { return nil })  // want "if it must go on without"
	forkjoin.Each(nil, func(t *Task, _ int) { helpers.Stopped(t) }) // want "if it must go on without"
	var g forkjoin.Group
	g.Spawn(nil, work) // want "nil is passed"
	return g.Sync(nil) // want "nil is passed"
}

func seesThePanic(t *Task) {
	defer func() { show(recover().(*int)) }()
	fib(nil, 1) // want "nil is passed"
}

func poll(t *Task) { parfor.ForErr(t, 0, 9, func(int) error { return nil }) }

func throughOthers(t *Task) {
	row := func(int) { poll(nil) } // want "nil is passed where"
	parfor.For(t, 0, 9, row)
	helpers.Rows(t, func(int) { poll(nil) })    // want "nil is passed where"
	helpers.Times(t, func(int) { fib(nil, 1) }) // which has no task that it may use
	plain.Retry(func() { poll(nil) })           // want "nil is passed where"
	parfor.For(t, 0, 9, column)
	var none *Task
	fib(none, 1) // want "nil is passed where"
	alsoOrdinary()
	Exported()
}

func column(i int)  { fib(nil, i) } // want "nil is passed in a function that only tasks call"
func alsoOrdinary() { fib(nil, 1) }
func Exported()     { fib(nil, 1) }
func ordinary()     { alsoOrdinary() }

func cleanUpInAGroup(t *Task, g *forkjoin.Group) {
	g.Spawn(t, func(*Task) error {
		defer poll(t) // want "outer task t"
		fib(t, 1)     // want "outer task t"
		return nil
	})
}

func alsoCalledDirectly(t *Task) {
	f := func(*Task, int) { fib(t, 1) } // want "outer task t"
	f(nil, 1)
	forkjoin.Each(t, f)
}
