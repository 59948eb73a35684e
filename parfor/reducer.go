package parfor

import (
	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/sched"
)

// A Reducer is an accumulator that the tasks of a recursive computation add to
// without locks. [Gather] makes one.
type Reducer[T any] struct{ reducer sched.Reducer }

// Gather calls fn with a new reducer, and returns what fn and its descendants
// added to it, as if every child had run at its fork: a list built by a tree
// walk comes out in the order of the serial walk.
//
// Tasks that run in parallel update separate views, each of which starts as
// identity(), or as the zero T if identity is nil. merge joins two neighbouring
// views, and may reuse their memory. It must be associative but need not
// commute. Which views are merged with which varies between runs, so
// floating-point sums can differ in their last bits; those of [Reduce] do not.
func Gather[T any](t *forkjoin.Task, identity func() T, merge func(left, right T) T, fn func(*forkjoin.Task, *Reducer[T])) (result T) {
	r := &Reducer[T]{sched.Reducer{
		Fresh: func() any {
			view := new(T)
			if identity != nil {
				*view = identity()
			}
			return view
		},
		Merge: func(left, right any) { *left.(*T) = merge(*left.(*T), *right.(*T)) },
	}}
	gather := func(t *forkjoin.Task) {
		result = *(*sched.Task)(t).Gather(&r.reducer, func() { fn(t, r) }).(*T)
	}
	if t == nil || (*sched.Task)(t).Lent() {
		lend(t, gather)
	} else {
		gather(t)
	}
	return result
}

// Update replaces t's view with update(view). Like identity and merge, update
// must not fork or sync on t.
//
// t must be the task of Gather's function, or descend from it through Spawn,
// Join and Do. Loop bodies and a Group's tasks have no place in the serial
// order, so Update panics there; they can call Gather themselves.
func (r *Reducer[T]) Update(t *forkjoin.Task, update func(view T) T) {
	view := (*sched.Task)(t).View(&r.reducer).(*T)
	*view = update(*view)
}
