package follow

import (
	"cases/helpers"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/parfor"
)

type pair struct{ left, right Future }

func maybeWait(f Future, wanted bool) {
	if wanted {
		f.Sync()
	}
}

func twice(t *Task, quick bool) {
	a, b, c, d, e := helpers.Start(t), helpers.Start(t), helpers.Start(t), helpers.Start(t), helpers.Start(t)
	show(a.Sync() > 0 && a.Sync() < 9) // want "future a was already synced"
	show(quick || b.Sync() < b.Sync()) // want "future b was already synced"
	show(helpers.Wait(c), c.Sync())    // want "future c was already synced"
	copied := d
	show(d.Sync(), copied.Sync()) // want "future d was already synced"
	get := func() int { return e.Sync() }
	show(get(), get()) // want "future e was already synced"
	p := pair{helpers.Start(t), helpers.Start(t)}
	show(p.left.Sync(), p.right.Sync(), p.left.Sync()) // want "future p.left was already synced"
}

func inSlices(t *Task, a, b, c []Future) {
	show(a[0].Sync(), a[1].Sync(), a[0].Sync()) // want "already synced"
	for i := range b {
		show(b[i].Sync() * b[i].Sync()) // want "already synced"
	}
	for _, f := range c {
		f.Sync()
	}
	for i := range c {
		c[i].Sync() // want "already synced"
	}
}

func once(t *Task, a, b, c []Future, grid [][]Future) {
	f := helpers.Start(t)
	maybeWait(f, false)
	f.Sync()
	for i := len(a) - 1; i >= 0; i-- {
		a[i].Sync()
	}
	for range 3 {
		for i := range b {
			b[i] = helpers.Start(t)
		}
		for _, f := range b {
			f.Sync()
		}
	}
	for len(c) > 0 {
		c[0].Sync()
		c = c[1:]
	}
	for _, row := range grid {
		for _, f := range row {
			f.Sync()
		}
	}
	previous := helpers.Start(t)
	for range 3 {
		next := helpers.Start(t)
		previous.Sync()
		previous = next
	}
	previous.Sync()
}

func inAnotherTask(t *Task, g *forkjoin.Group) {
	a, b, c := helpers.Start(t), helpers.Start(t), helpers.Start(t)
	g.Spawn(t, func(*Task) error { a.Sync(); return nil })                // want "future a is synced in a function run by Group.Spawn"
	forkjoin.Spawn(t, func(_ *Task, f Future) int { return f.Sync() }, b) // want "future b is synced in a function run by forkjoin.Spawn"
	go helpers.Wait(c)                                                    // want "future c is synced, through Wait, in a function run by a go statement"
	var all []Future
	all = append(all, forkjoin.Spawn(t, fib, 1))
	parfor.For(t, 0, 9, func(i int) { all[i].Sync() }) // want "run by parfor.For, but was spawned outside it"
	d := helpers.Start(t)
	for n := range parfor.Stream[int, int](t, nil, nil) {
		if n == 0 {
			d.Sync()
		}
	}
}

func inItsOwnTask(t *Task) {
	all := make([]Future, 9)
	parfor.For(t, 0, 9, func(i int) { all[i] = helpers.Start(t); all[i].Sync() })
	parfor.For(t, 0, 9, func(i int) { helpers.Wait(helpers.Start(t)) })
	var f Future
	forkjoin.Do(t, func(*Task) { f = helpers.Start(t) })
	t.Block(func() { f.Sync() })
}

func fireAndForget(t *Task) { forkjoin.Spawn(t, fib, 1) }
func startAlone() Future    { return helpers.Start(nil) }

func fromOrdinaryCode(wanted bool) {
	a := helpers.Start(nil)
	go a.Sync()
	startAlone()       // want "the future is dropped"
	fireAndForget(nil) // want "nil is passed to a function that drops a future"
	var b, c, d Future
	forkjoin.RunFunc(func(t *Task) { b = helpers.Start(t) })
	b.Sync() // want "future b is used outside the function that forkjoin.RunFunc runs"
	c.Sync() // want "future c is synced, but never spawned"
	if wanted {
		d = helpers.Start(nil)
	}
	d.Sync()                                                                        // want "future d is spawned only under the condition"
	forkjoin.Run(func(t *Task, _ int) Future { return helpers.Start(t) }, 0).Sync() // want "needs that function's task"
}
