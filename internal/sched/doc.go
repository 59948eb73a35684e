// Package sched is the work-stealing scheduler of Arora, Blumofe and Plaxton, with
// the failures of Go. Read its files in this order:
//
//	task.go         a Task, the handle that code forks on
//	job.go          a Job, which is work on offer, and the Join that waits for it
//	fork.go         Spawn, Sync and Fork: one published fork from start to end
//	direct.go       the usual end: the spawner takes the child back and calls it
//	worker.go       the deque under a Task
//	run.go          running a job, and the implicit sync at its end
//	thief.go        stealing, by helpers and by tasks that wait
//	computation.go  entering and leaving
//	failure.go      panics, Goexit, and a Task used by two goroutines
//	loan.go         a Task that many goroutines may use
//	share.go        such a Task beside its own code, for iterators
//	stray.go        children of such a Task
//	injector.go     jobs offered by those who have no deque
//	set.go          a Join of many jobs, on which loops and groups are built
//	watch.go        interrupting code that does not fork
//	pool.go         settings and counters
//	seam.go         where diagnostics attach
//
// A fork is either published, as a job in a deque, or runs in place, as a plain
// call. Package grain decides which, and all that a fork in place asks of this
// package is [Task.MayCall], [Task.Mark] and [Task.Settle].
//
// The root of a computation and each stolen job get a Task and a deque of their
// own. Everything in a deque therefore descends from one known job, which is what
// lets a waiting task steal only related work.
package sched
