// Package parfor has parallel loops, and the algorithms of package slices that
// gain from more cores.
//
// Each loop and algorithm takes a *forkjoin.Task first. From ordinary code pass nil:
//
//	parfor.For(nil, 0, len(xs), func(i int) { xs[i] = f(xs[i]) })
//
// Inside a task pass the one you were given. Callbacks may use that same task,
// on whichever worker they run, so calls nest:
//
//	parfor.For(t, 0, rows, func(y int) {
//		parfor.For(t, 0, cols, func(x int) { shade(x, y) })
//	})
//
// Ranges are half-open, and empty if hi <= lo. Callbacks run concurrently and
// in no set order. No grain has to be chosen: eight slow items spread as well
// as a billion quick ones.
//
// If a callback panics, the call stops soon, waits for the callbacks that are
// running, and panics with the same value, or on a nil task with a
// *forkjoin.PanicError. Functions with no error result do all of their work
// even in a cancelled computation.
//
// Callbacks run on other goroutines, which are not on the caller's thread. So
// they must not use an [iter.Pull] iterator that was made in an init function or
// under [runtime.LockOSThread]: Go ends the program, even if a mutex guards it.
// [MapSeq] can take such an iterator, since it reads on the calling goroutine.
// A callback must not leave its goroutine locked to a thread: that goes on to
// serve other callers.
package parfor
