package forkjoin

import (
	"context"

	"github.com/filch/filch/internal/sched"
	"github.com/filch/filch/runtime"
)

// An Option changes how a computation runs. Later options override earlier ones.
type Option struct {
	pool     *runtime.Pool
	limit    int
	setsPool bool
}

// On runs the computation on p. A nil p is the default pool.
func On(p *runtime.Pool) Option { return Option{pool: p, setsPool: true} }

// Limit lets at most that many workers, the caller included, work on the
// computation at once, not counting those in or just out of [Task.Block].
// Below 1 means as many as the pool has.
func Limit(workers int) Option {
	if workers < 1 {
		workers = -1
	}
	return Option{limit: workers}
}

func defaultPool() *sched.Pool { return (*sched.Pool)(runtime.Default()) }

func newEntry(fn any, opts []Option) sched.Entry {
	e := sched.Entry{Func: fn}
	for _, o := range opts {
		if o.setsPool {
			e.Pool = (*sched.Pool)(o.pool)
		} else if o.limit != 0 {
			e.Limit = o.limit
		}
	}
	if e.Pool == nil {
		e.Pool = defaultPool()
	}
	return e
}

// Run runs fn(t, arg) as a new computation and returns its result, when all of
// the computation's tasks have ended. The calling goroutine is the first
// worker.
//
// If a task panics and none recovers, Run panics with a *[PanicError]. It also
// panics if the pool is closed.
func Run[A, R any](fn func(*Task, A) R, arg A, opts ...Option) (result R) {
	mustRun(newEntry(fn, opts), func(t *sched.Task) { result = fn((*Task)(t), arg) })
	return result
}

func mustRun(e sched.Entry, fn func(*sched.Task)) {
	if err := e.Run(fn, raise); err != nil {
		panic(err)
	}
}

// RunContext runs fn as a new computation whose tasks see ctx. It returns when
// all of them have ended, with fn's error, or failing that ctx's. If ctx is
// already done, or the pool is closed, it returns an error without calling fn.
//
// If a task panics and none recovers, RunContext panics with a *[PanicError].
func RunContext(ctx context.Context, fn func(*Task) error, opts ...Option) error {
	if ctx == nil {
		panic("forkjoin: RunContext with a nil context")
	}
	err := ctx.Err()
	if err != nil {
		return err
	}
	e := newEntry(fn, opts)
	e.Context = ctx
	if refused := e.Run(func(t *sched.Task) { err = fn((*Task)(t)) }, raise); refused != nil {
		return refused
	}
	if err != nil {
		return err
	}
	return ctx.Err()
}

// open begins a computation for one child of a nil task.
func open(userFunc any) *sched.Task {
	e := newEntry(userFunc, nil)
	t, err := e.Open()
	if err != nil {
		panic(err)
	}
	return t
}

// own calls fn with a task that this goroutine owns, while others may use t. The
// user's function names it, if t is nil.
func own(t *Task, userFunc any, fn func(*Task)) {
	call := func(t *sched.Task) { fn((*Task)(t)) }
	if t == nil {
		mustRun(newEntry(userFunc, nil), call)
	} else {
		(*sched.Task)(t).OwnForDo(call)
	}
}

// apart calls fn with a task on which a fork can be a plain call or be published,
// in place of a t on which it can be neither.
func apart(t *Task, userFunc any, fn func(*Task)) {
	if ct := (*sched.Task)(t); t == nil || ct.Lent() {
		own(t, userFunc, fn)
	} else {
		ct.Call(ct.Scope(), func(*sched.Task) { fn(t) }, nil)
	}
}
