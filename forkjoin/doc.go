// Package forkjoin runs recursive and irregular work on every core, with forks
// cheap enough to need no cutoff.
//
//	func fib(t *forkjoin.Task, n int) int {
//		if n < 2 {
//			return n
//		}
//		a := forkjoin.Spawn(t, fib, n-1)
//		b := fib(t, n-2)
//		return a.Sync() + b
//	}
//
//	forkjoin.Run(fib, 40)
//
// # Which task to pass
//
// Pass the *[Task] that your function was given. From ordinary code pass nil,
// and the call starts a computation on the default pool. The functions given to
// [Do] and the bodies of parfor's loops may also use the task of the call.
//
// # When a child runs
//
// A child runs at some moment between its [Spawn] and the return of its
// [Future.Sync], on any worker, possibly inside Spawn itself. So tasks may wait
// for each other only through Sync. Spawn is synchronized before the child, and
// the child before Sync returns. Children that a task leaves unsynced finish
// before the task counts as finished.
//
// A task that waits runs nothing unrelated on its goroutine: only the child it
// waits for, children it spawned after that one, and their descendants. A mutex
// may therefore be held across [Join] or a loop.
//
// # Panics and cancellation
//
// A child's panic continues in its spawner with the same value. Where the
// computation was entered it becomes a *[PanicError], after all of the
// computation's tasks have ended. [runtime.Goexit] travels the same way.
//
// The calls of [Join], [Each], [Do] and their error forms fail as serial code would.
// Once one has failed, the earlier ones finish, and the later ones are skipped or see
// their context end.
//
// A call with no error result does all of its work or panics, even in a
// cancelled computation. A call with an error result may skip work, and then
// returns an error. Long tasks poll [Task.Err].
package forkjoin
