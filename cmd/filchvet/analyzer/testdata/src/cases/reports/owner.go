// Package reports has correct code, and the mistakes that have no certain fix.
package reports

import (
	"context"
	"iter"
	"sync"
	"time"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/parfor"
)

type Task = forkjoin.Task

func fib(t *Task, n int) int { return fib(t, n) }
func show(...any)            {}

func mayUseTheOuterTask(t *Task) {
	forkjoin.Do(t, func(*Task) { fib(t, 1) }, func(own *Task) { fib(own, fib(t, 2)) })
	parfor.For(t, 0, 9, func(int) { parfor.ForErr(t, 0, 9, func(int) error { return t.Err() }) })
	parfor.Reduce(t, 0, 9, func(lo, _ int) int { return fib(t, lo) }, func(a, _ int) int { return fib(t, a) })
	parfor.Fold(t, 0, 9, func() int { return fib(t, 0) }, func(s, _, _ int) int { return fib(t, s) }, nil)
	parfor.MapErr(t, nil, func(n int) (int, error) { return fib(t, n), nil })
	t.Block(func() { <-t.Context().Done() })
	forkjoin.Spawn(t, fib, fib(t, 1))
	direct := func(*Task) { fib(t, 1) }
	direct(t)
	forkjoin.Do(t, direct)
}

func mentionsButDoesNotUse(t *Task) {
	var latest, none *Task
	forkjoin.Each(t, func(own *Task, _ int) {
		show(t, own == t)
		latest = own
		fib(latest, fib(none, 1))
	})
}

func noCertainFix(t *Task) {
	forkjoin.Each(t, func(own *Task, _ int) {
		for own := range 3 {
			fib(t, own) // want "outer task t"
		}
	})
	alias := t
	forkjoin.Each(t, func(*Task, int) { fib(alias, 1) }) // want "outer task alias"
}

func reducers(t *Task, r *parfor.Reducer[int]) {
	parfor.For(t, 0, 9, func(int) { r.Update(t, nil) }) // want "run by parfor.For: use parfor.ForTask"
	parfor.ForTask(t, 0, 9, func(_ *Task, n int) error { fib(t, n); return nil })
	parfor.ForTask(t, 0, 9, func(t *Task, _ int) error { r.Update(t, nil); return nil })
	func() { r.Update(t, nil) }()
}

func closures(t *Task, g *forkjoin.Group) {
	var visit func(int)
	visit = func(n int) {
		g.Spawn(t, func(*Task) error {
			visit(n - 1) // want "visit uses the outer task t, and is called in a function run by Group.Spawn"
			return nil
		})
	}
	visit(9)
	twice := func() { visit(1); visit(2) }
	parfor.For(t, 0, 9, func(int) { twice() })
	go func() { twice() }() // want "twice uses task t, and is called on a goroutine"

	var right func(*Task, int)
	right = func(t *Task, n int) {
		g.Spawn(t, func(t *Task) error { right(t, n-1); return nil })
	}
}

type errgroup interface{ Go(func() error) }

type job struct{ t *Task }

func goroutines(t *Task, wg *sync.WaitGroup, eg errgroup) {
	go fib(t, 1)                            // want "task t is used in a go statement"
	go t.Block(nil)                         // want "task t is used in a go statement"
	go func(job) {}(job{t: t})              // want "task t is used in a go statement"
	go func(t *Task) { fib(t, 1) }(t)       // want "task t is used in a go statement"
	go func() { fib(t, 1) }()               // want "task t is used on a goroutine started by a go statement"
	wg.Go(func() { fib(t, 1) })             // want "started by WaitGroup.Go"
	eg.Go(func() error { return t.Err() })  // want "started by errgroup.Go"
	time.AfterFunc(1, func() { fib(t, 1) }) // want "started by time.AfterFunc"
	work := func() { fib(t, 1) }            // want "started by WaitGroup.Go"
	wg.Go(work)

	go func(context.Context) {}(t.Context())
	go show(fib(t, 1))
	go fib(nil, 1)
	go func(t *Task) { fib(t, fib(nil, 1)) }(nil)
	wg.Go(func() { forkjoin.Each(nil, func(t *Task, n int) { fib(t, n) }) })
}

func nilIsRight(t *Task, r *parfor.Reducer[int]) func() {
	r.Update(t, func(n int) int { return fib(nil, n) })
	parfor.Gather(t, func() int { return fib(nil, 0) }, nil, nil)
	parfor.Stream(t, func(yield func(int, error) bool) { yield(fib(nil, 1), nil) }, func(*Task, int) (int, error) { return 0, nil })
	return func() { fib(nil, 1) }
}

func ordinaryCode() {
	parfor.For(nil, 0, 9, func(i int) { fib(nil, i) })
}

func hasABranchForNil(t *Task) int {
	if t == nil {
		return fib(nil, 1)
	}
	return fib(t, 1)
}

func mayBeMeantToOutlive(t *Task, background *forkjoin.Group) (forkjoin.Future[int, int], iter.Seq[int]) {
	background.Spawn(nil, nil)                                         // want "nil is passed"
	f := forkjoin.Spawn(nil, fib, 1)                                   // want "nil is passed"
	return f, parfor.MapSeq(nil, nil, 1, func(n int) int { return n }) // want "nil is passed"
}
