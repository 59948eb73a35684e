package parfor

import (
	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/sched"
)

// callFor calls body, which may call the user's function fn outside any loop, on about
// that many items. It is lendFor, except that few items on nil start no computation unless
// a mode or a trace has to see one. body then gets nil, and fails as it would in one.
func callFor(fn any, items uint64, t *forkjoin.Task, body func(*forkjoin.Task)) {
	if t != nil || items > sweepLen || observed(defaultPool().Settings()) {
		lendFor(fn, items, t, body)
		return
	}
	returned := false
	defer func() {
		if !returned {
			leave(sched.Caught(recover()))
		}
	}()
	body(nil)
	returned = true
}

func observed(s *sched.Settings) bool { return s.NewRunner != nil || s.Observer.Tracing() }

// joinFor calls body on a and on b, in parallel, on behalf of the user's function fn.
// It always publishes, so each call should be worth a steal.
func joinFor[A any](fn any, t *forkjoin.Task, body func(*forkjoin.Task, A), a, b A) {
	ct := (*sched.Task)(t)
	if t == nil || ct.Lent() {
		lendFor(fn, 0, t, func(own *forkjoin.Task) { joinFor(fn, own, body, a, b) })
		return
	}
	free := sched.Enter[branch[A]](ct)
	first, second := takeBranch[A](free), takeBranch[A](free)
	first.call, second.call = branchCall[A]{fn, body, a}, branchCall[A]{fn, body, b}
	ct.Fork([]*sched.Frame{&first.Frame, &second.Frame})
	first.call, second.call = branchCall[A]{}, branchCall[A]{}
	ct.Leave(&first.Frame, &second.Frame)
}

// A branch is one of joinFor's calls.
type branch[A any] struct {
	sched.Frame
	call branchCall[A]
}

type branchCall[A any] struct {
	fn   any
	body func(*forkjoin.Task, A)
	arg  A
}

func takeBranch[A any](free *sched.FreeList) *branch[A] {
	b, ok := free.Take().(*branch[A])
	if !ok {
		b = new(branch[A])
		b.Init(b, free)
	}
	return b
}

// Run implements sched.Body.
func (b *branch[A]) Run(t *sched.Task) { b.call.body((*forkjoin.Task)(t), b.call.arg) }

// Func implements sched.Body.
func (b *branch[A]) Func() any { return b.call.fn }
