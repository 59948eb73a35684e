// Package helpers is what another package sees only through facts.
package helpers

import (
	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/parfor"
)

type (
	Task    = forkjoin.Task
	Future  = forkjoin.Future[int, int]
	Reducer = parfor.Reducer[int]
)

func Fib(t *Task, n int) int { a, b := forkjoin.Join(t, Fib, n-1, n-2); return a + b }

func All[A any](t *Task, xs []A, fn func(*Task, A)) { forkjoin.Each(t, fn, xs...) }
func Times(t *Task, fn func(int))                   { forkjoin.Each(t, func(_ *Task, i int) { fn(i) }, 1, 2) }
func Rows(t *Task, fn func(int))                    { parfor.For(t, 0, 9, func(i int) { fn(i) }) }
func Count(t *Task, r *Reducer)                     { r.Update(t, func(n int) int { return n + 1 }) }
func Start(t *Task) Future                          { return forkjoin.Spawn(t, Fib, 1) }
func Wait(f Future) int                             { return f.Sync() }
func Stopped(t *Task) bool                          { return t.Err() != nil }
func Enqueue(t *Task, g *forkjoin.Group)            { g.Spawn(t, func(*Task) error { return nil }) }

type Walker struct{ task *Task }

func NewWalker(t *Task) *Walker { return &Walker{t} }
func (w *Walker) Walk(n int)    { Fib(w.task, n) }
