// Package follow has mistakes that take more than one function to see, each beside
// right code that looks like it. None has a fix.
package follow

import (
	"context"
	"iter"
	"sort"
	"sync"

	"cases/helpers"
	"cases/plain"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/parfor"
)

type (
	Task    = forkjoin.Task
	Future  = helpers.Future
	Reducer = helpers.Reducer
)

func fib(t *Task, n int) int { return helpers.Fib(t, n) }
func show(...any)            {}

func wrappers(t *Task) {
	work := func() { fib(t, 1) }
	helpers.All(t, []int{1}, func(*Task, int) { work() }) // want "work uses the outer task t, and is called in a function run by forkjoin.Each"
	helpers.Times(t, func(i int) { fib(t, i) })           // want "outer task t is used in a function run by forkjoin.Each"
	plain.Background(func() { fib(t, 1) })                // want "on a goroutine started by plain.Background"
	again := func() { fib(t, 1) }                         // want "on a goroutine started by a go statement"
	go plain.Retry(again)
	helpers.Times(t, plain.Logged(func(i int) { fib(t, i) }))            // want "outer task t"
	helpers.Times(t, func(int) { plain.Register(func() { fib(t, 1) }) }) // want "outer task t"
}

func rightWrappers(t *Task, once *sync.Once, xs []int) {
	helpers.Rows(t, func(i int) { fib(t, i) })
	helpers.All(t, xs, func(t *Task, i int) { plain.Retry(func() { fib(t, i) }) })
	once.Do(func() { fib(t, 1) })
	sort.Slice(xs, func(i, j int) bool { return fib(t, i) < fib(t, j) })
	plain.Background(func() { fib(nil, 1) })
	plain.Register(func() { fib(nil, 1) })
	inline{}.Go(func() { fib(t, 1) })
}

type inline struct{}

func (inline) Go(fn func()) { fn() }

type solver struct {
	t    *Task
	step func(*Task)
}

func (s *solver) solve(_ *Task, n int) int { return fib(s.t, n) }
func (s *solver) row(n int)                { fib(s.t, n) }
func (s solver) on(t *Task, n int) int     { s.t = t; return fib(s.t, n) }

func (s *solver) fields(t *Task) {
	forkjoin.Join(t, s.solve, 1, 2)                        // want "solve uses the outer task s.t"
	forkjoin.Each(t, func(_ *Task, n int) { fib(s.t, n) }) // want "outer task s.t is used"
	forkjoin.Each(t, func(_ *Task, n int) { s.row(n) })    // want "row uses the outer task s.t"
	go s.row(1)                                            // want "row uses task s.t, and is called on a goroutine"

	parfor.For(s.t, 0, 9, s.row)
	forkjoin.Join(t, s.on, 1, 2)
	forkjoin.Each(t, func(t *Task, n int) { (&solver{t: t}).row(n) })
	forkjoin.Each(t, func(t *Task, n int) { own := *s; own.t = t; own.row(n) })
}

func carried(t *Task) {
	w := helpers.NewWalker(t)
	helpers.Times(t, w.Walk) // want "Walk uses the outer task w.task"
	forkjoin.Spawn(t, func(_ *Task, s solver) int { return fib(s.t, 1) }, solver{}).Sync()
	s := solver{t: t}
	forkjoin.Spawn(t, func(_ *Task, s solver) int { return fib(s.t, 1) }, s).Sync() // want "outer task s.t"
	held := solver{step: func(*Task) { s.row(1) }}                                  // want "row uses the outer task s.t"
	forkjoin.RunFunc(held.step)
	tasks := make(chan *Task, 1)
	tasks <- t
	go func() { fib(<-tasks, 1) }() // want "on a goroutine"
}

func carriesNil() {
	w, s := helpers.NewWalker(nil), &solver{}
	go w.Walk(1)
	go s.row(1)
}

func bodyFor(t *Task) func(int) { return func(i int) { fib(t, i) } }

func madeAndListed(t *Task) {
	helpers.Rows(t, bodyFor(t))
	helpers.Times(t, bodyFor(t)) // want "outer task t"
	var jobs []func()
	jobs = append(jobs, func() { fib(t, 1) }) // want "on a goroutine"
	for _, job := range jobs {
		go job()
	}
}

func loopOnAnotherTask(t *Task) {
	forkjoin.Do(t, func(own *Task) {
		parfor.For(own, 0, 9, func(i int) { fib(t, i) })
		parfor.For(t, 0, 9, func(i int) { fib(own, i) }) // want "task own is used in a function run by parfor.For, which was given t"
	})
}

func contexts(t *Task, g *forkjoin.Group) {
	parfor.ForTask(t, 0, 9, func(*Task, int) error { return t.Err() })                           // want "the outer task t is asked for its context in a function run by parfor.ForTask"
	parfor.Stream(t, nil, func(_ *Task, n int) (bool, error) { return helpers.Stopped(t), nil }) // want "through Stopped, in a function run by parfor.Stream"
	parfor.ForWorker(t, 0, 9, func(*Task, iter.Seq[int]) error { return t.Err() })               // want "run by parfor.ForWorker"
	parfor.Graph(t, []int{}, nil, func(*Task, int) error { return t.Err() })                     // want "run by parfor.Graph"
	forkjoin.Search(t, func(*Task, func(int)) error { return t.Err() })                          // want "run by forkjoin.Search"
	forkjoin.MeasureFunc(func(*Task) { show(t.Context()) })                                      // want "run by forkjoin.MeasureFunc"
	g.Spawn(t, func(*Task) error { return t.Err() })                                             // want "if the outer context is meant"

	parfor.ForTask(t, 0, 9, func(own *Task, _ int) error { show(own.Err()); return t.Err() })
	parfor.Graph(t, []int{}, func(n int) []int { return []int{fib(t, n)} }, func(_ *Task, n int) error { fib(t, n); return nil })
	parfor.Find(t, 0, 9, func(i int) bool { return t.Err() != nil })
	parfor.SortFuncErr(t, []int{}, func(a, b int) (int, error) { return fib(t, a), t.Err() })
}

func items() {
	parfor.ForWorker(nil, 0, 9, func(t *Task, items iter.Seq[int]) error {
		for i := range items {
			fib(t, i)
		}
		parfor.Gather(t, func() int { return 0 }, func(a, b int) int { return a + b }, func(*Task, *parfor.Reducer[int]) {
			for range items {
			}
		})
		go func() {
			for range items { // want "the items of parfor.ForWorker are taken in a function run by a go statement"
			}
		}()
		return nil
	})
}

func workerFor(item func(int)) func(*Task, iter.Seq[int]) error {
	return func(_ *Task, items iter.Seq[int]) error {
		for i := range items {
			item(i)
		}
		return nil
	}
}

func madeWorker() { parfor.ForWorker(nil, 0, 9, workerFor(func(int) {})) }

var current *Task

func remember(t *Task) { current = t }

func afterTheEnd(ctx context.Context) {
	var kept *Task
	var later func()
	forkjoin.RunFunc(func(t *Task) {
		kept, later = t, func() { fib(t, 1) }
		fib(kept, 1)
		later()
	})
	fib(kept, 1) // want "task kept is used outside the function that forkjoin.RunFunc runs"
	later()      // want "task t is used, through later, outside the function"
	forkjoin.RunFunc(remember)
	fib(current, 1)                                          // want "task current is used outside"
	forkjoin.Run(func(t *Task, _ int) *Task { return t }, 0) // want "needs that function's task"
	forkjoin.Run(func(t *Task, _ int) iter.Seq[int] {
		return parfor.MapSeq(t, nil, 1, func(n int) int { return n }) // want "needs that function's task"
	}, 0)
}

func (s *solver) adopt(t *Task) { s.t = t }

func (s *solver) renewed(t *Task) {
	forkjoin.RunFunc(func(t *Task) { s.t = t })
	s.row(1) // want "task s.t is used, through row, outside the function"
	s.adopt(t)
	s.row(1)
}

func syncsIfAny(_ *Task, f *Future) int { return f.Sync() }

func noFuture(t *Task) { forkjoin.Spawn(t, syncsIfAny, nil) }

func iterators(t *Task) {
	results := parfor.MapSeq(t, nil, 1, func(n int) int { return n })
	go func() {
		for range results { // want "results uses task t, and is called on a goroutine"
		}
	}()
	first := parfor.Stream(t, func(yield func(int, error) bool) { yield(fib(t, 1), nil) }, func(t *Task, n int) (int, error) { return fib(t, n), nil })
	for n := range parfor.Stream(t, first, func(_ *Task, n int) (int, error) { return fib(t, n), nil }) {
		fib(t, n)
	}
}
