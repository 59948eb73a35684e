package forkjoin

import "github.com/filch/filch/internal/sched"

// Join runs fn(t, a) and fn(t, b), possibly in parallel, and returns their
// results.
//
// If a call panics, Join panics when neither is running, and of two panics with a's.
// After a's panic, b's call is skipped or sees it in [Task.Err].
func Join[A, R any](t *Task, fn func(*Task, A) R, a, b A) (R, R) {
	return inline2(func() (R, R) {
		ct := (*sched.Task)(t)
		if !ct.MayCall() {
			return join(t, fn, a, b)
		}
		mark := ct.Mark()
		x := fn(t, a)
		if ct.Mark() != mark {
			ct.Settle(mark)
		}
		y := fn(t, b)
		if ct.Mark() != mark {
			ct.Settle(mark)
		}
		return x, y
	})
}

//go:noinline
func join[A, R any](t *Task, fn func(*Task, A) R, a, b A) (R, R) {
	c := callee[A, R]{plain: fn}
	if (*sched.Task)(t).Direct() {
		x, y, _ := c.pair(t, a, b)
		return x, y
	}
	x, y, _ := forkPair(t, &c, a, b)
	return x, y
}

// JoinErr is [Join] for a function that can fail. Of two errors it returns a's. After
// a's error, b's call sees it in [Task.Err], or is skipped and has a zero result. b's error
// does not stop a's call: for that, use a [Group].
//
// It starts no call once t's context is done, and returns the context's error
// instead.
func JoinErr[A, R any](t *Task, fn func(*Task, A) (R, error), a, b A) (R, R, error) {
	return inline3(func() (x, y R, err error) {
		ct := (*sched.Task)(t)
		if !ct.MayCall() {
			return joinErr(t, fn, a, b)
		}
		if !ct.Live() {
			if err = ct.Scope().Err(); err != nil {
				return x, y, err
			}
		}
		mark := ct.Mark()
		if x, err = fn(t, a); ct.Mark() != mark {
			ct.Settle(mark)
		}
		if err != nil {
			return x, y, err
		}
		if !ct.Live() {
			if err = ct.Scope().Err(); err != nil {
				return x, y, err
			}
		}
		if y, err = fn(t, b); ct.Mark() != mark {
			ct.Settle(mark)
		}
		return x, y, err
	})
}

//go:noinline
func joinErr[A, R any](t *Task, fn func(*Task, A) (R, error), a, b A) (R, R, error) {
	c := callee[A, R]{failer: fn}
	if (*sched.Task)(t).Direct() {
		return c.pair(t, a, b)
	}
	return forkPair(t, &c, a, b)
}

// forkPair is Join or JoinErr on any Task.
func forkPair[A, R any](t *Task, fn *callee[A, R], a, b A) (x, y R, err error) {
	ct := (*sched.Task)(t)
	if t == nil || ct.Lent() || ct.Quick() {
		return pairOnOwn(t, fn, a, b)
	}
	free := sched.Enter[frame[A, R]](ct)
	first, second := takeFrame[A, R](free), takeFrame[A, R](free)
	first.callee, first.arg, second.callee, second.arg = *fn, a, *fn, b
	ct.Fork([]*sched.Frame{&first.Frame, &second.Frame})
	x, err = first.finish()
	y, later := second.finish()
	if ct.Leave(&first.Frame, &second.Frame); err == nil {
		err = later
	}
	return x, y, err
}

func pairOnOwn[A, R any](t *Task, fn *callee[A, R], a, b A) (x, y R, err error) {
	apart(t, fn.name(nil), func(t *Task) {
		if fn.plain != nil {
			x, y = Join(t, fn.plain, a, b)
		} else {
			x, y, err = JoinErr(t, fn.failer, a, b)
		}
	})
	return x, y, err
}
