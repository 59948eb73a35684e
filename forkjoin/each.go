package forkjoin

import (
	"slices"

	"github.com/filch/filch/internal/sched"
)

// Each calls fn for each of args, possibly in parallel, and returns when all the
// calls have. It is [Join] for a function with no result, or for any number of
// arguments:
//
//	forkjoin.Each(t, quicksort, low, high)
//	forkjoin.Each(t, walk, n.Children...)
//
// If a call panics, the earlier ones finish, and the later ones are skipped or see it
// in [Task.Err]. When none is running, Each panics as the first argument that failed did.
func Each[A any](t *Task, fn func(*Task, A), args ...A) {
	inline0(func() {
		ct := (*sched.Task)(t)
		for i, arg := range args {
			if !ct.MayCall() {
				each(t, fn, args[i:])
				return
			}
			mark := ct.Mark()
			if fn(t, arg); ct.Mark() != mark {
				ct.Settle(mark)
			}
		}
	})
}

//go:noinline
func each[A any](t *Task, fn func(*Task, A), args []A) {
	_ = all(t, callee[A, none]{action: fn}, args) // fn has no error
}

// EachErr is [Each] for a function that can fail. After an error the earlier calls
// finish, and the later ones are skipped or see it in [Task.Err]. It returns the error
// of the first argument that failed. To cancel the earlier calls too, use a [Group].
//
// It starts no call once t's context is done, and returns the context's error
// instead.
func EachErr[A any](t *Task, fn func(*Task, A) error, args ...A) error {
	return inline1(func() error {
		ct := (*sched.Task)(t)
		for i, arg := range args {
			if !ct.MayCall() {
				return eachErr(t, fn, args[i:])
			}
			if !ct.Live() {
				if err := ct.Scope().Err(); err != nil {
					return err
				}
			}
			mark := ct.Mark()
			err := fn(t, arg)
			if ct.Mark() != mark {
				ct.Settle(mark)
			}
			if err != nil {
				return err
			}
		}
		return nil
	})
}

//go:noinline
func eachErr[A any](t *Task, fn func(*Task, A) error, args []A) error {
	return all(t, callee[A, none]{attempt: fn}, args)
}

// Do runs the functions, possibly in parallel, and returns when all have. Like the
// bodies of a loop they may use t, but forks on their own task cost less.
//
// If one panics, so does Do, as [Each] does. The later functions see that in the Err of
// their own task, not of t.
func Do(t *Task, fns ...func(*Task)) {
	ct := (*sched.Task)(t)
	for ; len(fns) > 0 && t != nil && !ct.Lent() && ct.Quick(); fns = fns[1:] {
		ct.Call(ct.Scope(), func(t *sched.Task) {
			mark := t.Mark()
			if fns[0]((*Task)(t)); t.Mark() != mark {
				t.SettleKeeping(mark)
			}
		}, nil)
	}
	if len(fns) == 0 {
		return
	}
	own(t, fns[0], func(t *Task) {
		if ct := (*sched.Task)(t); ct.Quick() && ct.Borrowed() {
			Do(t, fns...)
		} else {
			_ = publishAll(t, callee[func(*Task), none]{action: perform}, fns) // they have no error
		}
	})
}

func perform(t *Task, fn func(*Task)) {
	if ct := (*sched.Task)(t); ct.Scope().Gathering() {
		ct.CallListed(func() { fn(t) })
	} else {
		fn(t)
	}
}

type none = struct{}

// all is the slow path of Each and EachErr.
func all[A any](t *Task, fn callee[A, none], args []A) (err error) {
	if ct := (*sched.Task)(t); len(args) == 2 && ct.Direct() {
		_, _, err = fn.pair(t, args[0], args[1])
		return err
	} else if t != nil && !ct.Lent() && !ct.Quick() {
		return publishAll(t, fn, args)
	}
	apart(t, fn.name(nil), func(t *Task) {
		if fn.action != nil {
			Each(t, fn.action, args...)
		} else {
			err = EachErr(t, fn.attempt, args...)
		}
	})
	return err
}

// publishAll publishes the calls on t, which is not lent.
func publishAll[A any](t *Task, fn callee[A, none], args []A) (err error) {
	if len(args) > sched.MaxFan {
		// The copy keeps the arguments of all the shorter calls off the heap.
		return (*sched.Task)(t).ForkWide(&calls[A]{fn, slices.Clone(args)}, len(args))
	}
	var (
		ct     = (*sched.Task)(t)
		typed  [sched.MaxFan]*frame[A, none]
		frames [sched.MaxFan]*sched.Frame
	)
	free := sched.Enter[frame[A, none]](ct)
	for i, arg := range args {
		f := takeFrame[A, none](free)
		f.callee, f.arg, typed[i], frames[i] = fn, arg, f, &f.Frame
	}
	ct.Fork(frames[:len(args)])
	for _, f := range slices.Backward(typed[:len(args)]) {
		if _, failed := f.finish(); failed != nil {
			err = failed
		}
	}
	ct.Leave(frames[:len(args)]...)
	return err
}

// calls implements sched.Calls.
type calls[A any] struct {
	fn   callee[A, none]
	args []A
}

func (c *calls[A]) Call(t *sched.Task, i int) error {
	_, err := c.fn.call((*Task)(t), c.args[i])
	return err
}

func (c *calls[A]) Func(i int) any { return c.fn.name(&c.args[i]) }
