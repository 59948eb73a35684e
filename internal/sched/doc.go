// Package sched is the work-stealing scheduler of Arora, Blumofe and Plaxton, with
// the failures of Go. Read its files in this order:
//
//	task.go         a Task, the handle that code forks on
//	job.go          a Job, which is work on offer, and the Join that waits for it
//	fork.go         Spawn, Sync and Fork: one published fork from start to end
//	direct.go       the usual end: the spawner takes the child back and calls it
//	worker.go       the deque under a Task
//	run.go          running a job, and the implicit sync at its end
//	thief.go        stealing, and waiting for a thief
//	computation.go  entering and leaving
//	failure.go      panics and Goexit
//	stop.go         stopping the calls after one that has failed
//	set.go          a Join of many jobs, on which loops and groups are built
//	wide.go         a fork of many calls
//	loan.go         a Task that many goroutines may use
//	injected.go     children of such a Task
//	injector.go     jobs offered by those who have no deque
//	share.go        such a Task beside its own code, for iterators
//	caller.go       such a Task under a reducer
//	board.go        short calls, which share helpers that wait for them
//	guest.go        those helpers
//	block.go        tasks that wait for something else
//	stack.go        chains of forks too deep for one stack
//	misuse.go       a Task used by two goroutines
//	watch.go        interrupting code that does not fork
//	pool.go         settings and counters
//	seam.go         where diagnostics attach
//
// A fork takes one of three paths. It runs in place, as a plain call; or is published, as
// a job in a deque; or, on a Task that is lent, is injected. Package grain decides, and
// all that a fork in place asks of this package is [Task.MayCall], [Task.Mark] and
// [Task.Settle].
//
// The root of a computation and each stolen job get a Task and a deque of their own.
// A task that waits runs only jobs that it has pushed itself, and never steals.
package sched
