package reports

import "github.com/filch/filch/forkjoin"

type future = forkjoin.Future[int, int]

func neverSynced(t *Task) error {
	var a forkjoin.Group
	a.SetLimit(2)
	a.Spawn(t, func(t *Task) error { // want "group a is never synced"
		a.Spawn(t, nil)
		return nil
	})
	b, c := new(forkjoin.Group), &forkjoin.Group{}
	b.Spawn(t, nil) // want "group b is never synced"
	c.Spawn(t, nil) // want "group c is never synced"
	return a.Err()
}

var global forkjoin.Group

func syncedSomewhere(t *Task, given *forkjoin.Group) (*forkjoin.Group, func(*Task) error) {
	var deferred, passed, bound forkjoin.Group
	returned, borrowed := new(forkjoin.Group), given
	defer func() { deferred.Sync(t) }()
	deferred.Spawn(t, nil)
	passed.Spawn(t, nil)
	bound.Spawn(t, nil)
	returned.Spawn(t, nil)
	borrowed.Spawn(t, nil)
	given.Spawn(t, nil)
	global.Spawn(t, nil)
	show(&passed)
	return returned, bound.Sync
}

func syncedTwice(t *Task, verbose bool) int {
	a := forkjoin.Spawn(t, fib, 1)
	show(a.Sync() + a.Sync()) // want "future a was already synced on line 39"

	b := forkjoin.Spawn(t, fib, 1)
	b.Sync()
	for verbose {
		show()
	}
	if verbose {
		b.Sync() // want "future b was already synced on line 42"
	}

	c := forkjoin.Spawn(t, fib, 1)
	for range 3 {
		c.Sync() // want "future c is synced on each turn of a loop"
	}

	d := forkjoin.Spawn(t, fib, 1)
	defer d.Sync()
	d.Sync() // want "future d was already synced"

	e := forkjoin.Spawn(t, fib, 1)
	if verbose {
		show(e.Sync())
	}
	return e.Sync() // want "future e was already synced"
}

func die() { panic("no return") }

func syncedOnce(t *Task, early bool, all []future, more chan future, next func(*future)) int {
	a := forkjoin.Spawn(t, fib, 1)
	if early {
		a.Sync()
	}
	if !early {
		a.Sync()
	}

	b := forkjoin.Spawn(t, fib, 1)
	for i := range 3 {
		b = forkjoin.Spawn(t, fib, b.Sync()+i)
	}
	b.Sync()
	for _, b = range all {
		b.Sync()
	}
	for _, f := range all {
		f.Sync()
	}
	for range 3 {
		select {
		case f := <-more:
			f.Sync()
		}
	}

	c := forkjoin.Spawn(t, fib, 1)
	for i := range 3 {
		if i == 2 {
			c.Sync()
		}
	}

	var d, e future
	renew := func() { e = forkjoin.Spawn(t, fib, 1) }
	for range 3 {
		next(&d)
		renew()
		show(d.Sync(), e.Sync())
	}

	f := forkjoin.Spawn(t, fib, 1)
	show(early && f.Sync() > 0, early || f.Sync() > 0)

	g := forkjoin.Spawn(t, fib, 1)
	if early {
		g.Sync()
		die()
	}
	return g.Sync()
}

func dropped(fail bool) int {
	forkjoin.Spawn(nil, fib, 1)      // want "the future is dropped"
	_ = forkjoin.Spawn(nil, fib, 1)  // want "the future is dropped"
	a := forkjoin.Spawn(nil, fib, 1) // want "future a is never synced"
	_ = a
	b := forkjoin.Spawn(nil, fib, 1) // want "future b is not synced before the return on line 128"
	if fail {
		return 0
	}
	return b.Sync()
}

func kept(wanted bool) future {
	a := forkjoin.Spawn(nil, fib, 1)
	defer func() { a.Sync() }()
	var b future
	if wanted {
		b = forkjoin.Spawn(nil, fib, 1)
	}
	if wanted {
		b.Sync()
	}
	c := forkjoin.Spawn(nil, fib, 1)
	if !wanted {
		die()
	}
	c.Sync()
	d := forkjoin.Spawn(nil, fib, 1)
	return d
}

func syncedWhenTheTaskEnds(t *Task) { forkjoin.Spawn(t, fib, 1) }
