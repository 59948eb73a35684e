// Package sched is the work-stealing scheduler under forkjoin and parfor.
//
// # Parts
//
// A [Pool] is a budget of places for helper goroutines. A computation is one
// entry into the scheduler: the entering goroutine and the helpers it starts.
//
// A [Task] is a deque and the record of what is outstanding on it. The root of
// a computation has one, each stolen job gets a fresh one, and so does each
// call that a loop body makes on the task lent to its loop. Everything in a
// Task's deque therefore descends from one join, Task.within, which is what
// lets a waiting task steal only related work.
//
// A job is a piece of work and a join is what its spawner waits on. A fork is
// either published, as a job in the deque (publish.go), or run in place like
// a call (inplace.go).
//
// # Sleeping and waking
//
// A worker with nothing to do gives up its place: a helper exits, and a
// waiting task sleeps. No published job may then be left lying while a place
// is free. Each side writes before it reads, with sequentially consistent
// atomics:
//
//	publisher (signal)                worker (search, then retire or sleep)
//	P1 push the job                   W1 clear wanted
//	P2 set wanted                     W2 look in every deque; find nothing
//	P3 if nobody is searching and a   W3 stop searching, give up the place
//	   place is free, fill the place  W4 if wanted is set, signal
//
// If P2 comes before W1, then so does P1, and W2 finds the job unless somebody
// took it. If P2 falls between W1 and W4, then W4 signals. If P2 comes after
// W4, then P3 sees the free place. When P3 stands back for a searcher, that
// searcher later either reaches W4 or finds a job, and every successful thief
// signals, which also covers a PopTop in W2 that failed by losing a race.
// Another worker's W1 may erase P2, but that worker then does W2 itself. A
// waiting task may not look everywhere, so after a partial W2 it sets wanted
// again.
//
// A task that waits on a join marks it watched, and then checks under the
// computation's mutex that it is unfinished. Whoever finishes the join then
// reads the mark, and takes that mutex to wake the sleepers.
//
// # Failures
//
// All user code that the scheduler starts runs under Task.try, which turns a
// panic or a Goexit into a [Failure] on the job's join, after waiting for the
// job's children. Whoever waits on the join raises it again. A Goexit cannot be
// stopped, so all that must follow a job is in deferred calls.
package sched
