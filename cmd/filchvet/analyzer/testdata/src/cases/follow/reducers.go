package follow

import (
	"iter"

	"cases/helpers"
	"cases/plain"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/parfor"
)

func inc(n int) int { return n + 1 }

type counter struct{ r *Reducer }

func (c counter) count(t *Task) error { c.r.Update(t, inc); return nil }

func walk(t *Task, r *Reducer) {
	forkjoin.Each(t, func(t *Task, _ int) { walk(t, r); helpers.Count(t, r) })
}

func cannotWork(t *Task, r *Reducer, g *forkjoin.Group) {
	g.Spawn(t, func(*Task) error { r.Update(t, inc); return nil })                               // want "Reducer.Update cannot work in a function run by Group.Spawn"
	g.Spawn(t, func(t *Task) error { r.Update(t, inc); return nil })                             // want "cannot work in a function run by Group.Spawn"
	g.Spawn(t, func(*Task) error { helpers.Count(t, r); return nil })                            // want "cannot work, through Count, in a function run by Group.Spawn"
	g.Spawn(t, func(t *Task) error { walk(t, r); return nil })                                   // want "cannot work, through walk,"
	g.Spawn(t, counter{r}.count)                                                                 // want "cannot work, through count,"
	parfor.Stream(t, nil, func(t *Task, n int) (int, error) { r.Update(t, inc); return n, nil }) // want "run by parfor.Stream"
	parfor.Graph(t, []int{}, nil, func(t *Task, _ int) error { r.Update(t, inc); return nil })   // want "run by parfor.Graph"
	forkjoin.RunFunc(func(t *Task) { r.Update(t, inc) })                                         // want "run by forkjoin.RunFunc"
	parfor.For(t, 0, 9, func(int) {
		forkjoin.Do(t, func(t *Task) { r.Update(t, inc) }) // want "run by parfor.For: use parfor.ForTask"
	})
	row := func(int) { helpers.Count(t, r) } // want "through Count, in a function run by parfor.For: use parfor.ForTask"
	helpers.Rows(t, row)
	add := func() { r.Update(t, inc) }
	forkjoin.Do(t, func(*Task) { add() })                                       // want "outer task t, through add, in a function run by forkjoin.Do"
	parfor.For(t, 0, 9, func(int) { plain.Retry(func() { r.Update(t, inc) }) }) // want "run by parfor.For"
	r.Update(nil, inc)                                                          // want "nil is passed to Reducer.Update, which panics"
	helpers.Count(nil, r)                                                       // want "nil is passed, through Count, to Reducer.Update"
	r.Update(t, func(n int) int { return fib(t, n) })                           // want "must not fork"
	parfor.Gather(t, nil, func(a, b int) int { return fib(t, a) }, nil)         // want "must not fork"
	for range parfor.Stream[int, int](t, nil, nil) {
		r.Update(t, inc) // want "while task t ranges over a Stream"
	}
	for range parfor.MapSeq[int, int](t, nil, 1, nil) {
		r.Update(t, inc) // want "while task t ranges over a MapSeq"
	}
}

func works(t *Task, r *Reducer, g *forkjoin.Group) {
	each := func(*Task) { forkjoin.Each(t, func(t *Task, _ int) { r.Update(t, inc) }, 1, 2) }
	forkjoin.Do(t, each, each)
	forkjoin.Do(t, func(t *Task) { walk(t, r) })
	parfor.ForTask(t, 0, 9, func(t *Task, _ int) error { return counter{r}.count(t) })
	g.Spawn(t, func(t *Task) error { parfor.Gather(t, nil, nil, walk); return nil })
	parfor.For(t, 0, 9, func(int) { parfor.Gather(t, nil, nil, func(t *Task, r *Reducer) { r.Update(t, inc) }) })
	t.Block(func() { r.Update(t, func(n int) int { show(t.Err()); return n }) })
	parfor.ForWorker(t, 0, 9, func(t *Task, _ iter.Seq[int]) error { r.Update(t, inc); return nil })
	for range parfor.Stream[int, int](t, nil, nil) {
	}
	r.Update(t, inc)
}

func afterGather(t *Task) {
	var kept *Reducer
	parfor.Gather(t, nil, nil, func(_ *Task, r *Reducer) { kept = r })
	kept.Update(t, inc) // want "reducer kept is used outside the function that parfor.Gather runs"
}

type node struct {
	r        *Reducer
	children []*node
}

func (n *node) visit(t *Task) {
	for _, child := range n.children {
		child.r.Update(t, inc)
	}
}

func countIfAsked(t *Task, r *Reducer) {
	if r != nil {
		r.Update(t, inc)
	}
}

func mayHaveNoReducer(t *Task, n *node) {
	parfor.For(t, 0, 9, func(int) { n.visit(t); countIfAsked(t, nil) })
}
