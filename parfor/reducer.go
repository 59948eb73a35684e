package parfor

import (
	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/sched"
	"github.com/filch/filch/internal/sched/scope"
	"github.com/filch/filch/internal/sched/views"
)

// A Reducer is an accumulator that the tasks of a recursive computation add to
// without locks. [Gather] makes one.
type Reducer[T any] struct {
	monoid views.Monoid
	scope  scope.Scope // of its Gather
	ended  bool
}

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
	r := &Reducer[T]{monoid: views.Monoid{
		Fresh: func() any {
			view := new(T)
			if identity != nil {
				*view = identity()
			}
			return view
		},
		Merge: func(left, right any) { *left.(*T) = merge(*left.(*T), *right.(*T)) },
	}}
	gather := func(own *forkjoin.Task) {
		t := (*sched.Task)(own)
		r.scope.Init(t.Scope(), nil, nil)
		r.scope.Gather()
		defer func() {
			r.ended = true
			t.AddViews(t.TakeViews().Without(&r.monoid))
			t.Publish() // what opened the gate in here holds only in here
		}()
		t.Call(&r.scope, func(*sched.Task) { fn(own, r) }, nil)
		result = *views.Result(t.ViewList(), &r.monoid).Value.(*T)
	}
	if t == nil || (*sched.Task)(t).Lent() {
		lendFor(fn, 0, t, gather)
	} else {
		gather(t)
	}
	return result
}

// Update replaces t's view with update(view). Like identity and merge, update
// must not fork or sync on t.
//
// t must be the task of Gather's function, or one given to a function below it by
// Spawn, Join, Each, Do, [ForTask] or [ForWorker]. Other loops' bodies and a Group's
// tasks have no place in the serial order, so Update panics there; they can call
// Gather themselves.
func (r *Reducer[T]) Update(t *forkjoin.Task, update func(view T) T) {
	ct := (*sched.Task)(t)
	if t == nil || ct.Lent() || !ct.Scope().InOrderWith(&r.scope) || r.ended {
		if t != nil && ct.LentToDo() {
			panic("parfor: one of Do's functions used a Reducer on the outer *Task, which has no place in the serial order. " +
				"Pass the *Task that the function was given. FORKJOIN_MODE=check finds this on every run")
		}
		panic("parfor: a Reducer was used outside its Gather, or in a loop body or Group task within it, which has no place in the serial order")
	}
	ct.FoldViews()
	view := views.Last(ct.ViewList(), &r.monoid)
	value := view.Value.(*T)
	view.Updates++
	updates := view.Updates
	if *value = update(*value); view.Updates != updates {
		ct.Misused()
	}
}
