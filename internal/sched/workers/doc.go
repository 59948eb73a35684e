// Package workers decides how many goroutines work on each computation, and what they do
// when they have no work: they search, yield and at last park.
//
//	pool.go     a Pool of worker slots, each the right to run one helper
//	account.go  the slots that one computation holds
//	set.go      its worker Set: waking helpers, and tasks that sleep
//	search.go   a worker with no work
//	pace.go     how long it spins, and whom it yields to
//	shared.go   giving way, on a machine or in a program that has other work
//	guests.go   short computations, which the pool's board finds helpers for
//	turns.go    computations that want more slots than there are
//	latch.go    what a task waits on
//	shard.go    counting computations, for Close
//
// The goroutine that enters a computation brings its own slot, and a Pool has Workers-1 more
// to share out. A worker that parks gives up its slot: a helper exits, and a waiting task
// sleeps. No published job may then be left lying while a slot is free. Each side writes
// before it reads, with sequentially consistent atomics:
//
//	publisher (Signal)                helper (Search and Retire)
//	P1 push the job                   W1 clear wanted
//	P2 set wanted                     W2 look everywhere; find nothing
//	P3 if nobody is searching and a   W3 stop searching, give up the slot
//	   slot is free, fill the slot    W4 if wanted is set, do P3
//
// If P2 comes before W1, then so does P1, and W2 finds the job unless somebody took it. If
// P2 falls between W1 and W4, then W4 fills the slot. If P2 comes after W4, then P3 sees the
// free slot. When P3 stands back for a searcher, that searcher later either reaches W4 or
// finds a job, and every successful thief signals, which also covers a steal in W2 that
// failed by losing a race. Another helper's W1 may erase P2, but that helper then does W2
// itself. A task that goes to sleep steals nothing, and so does only W3 and W4.
//
// P3 may find another goroutine filling a slot. It then leaves word, and that goroutine does
// P3 once more, from the start.
//
// A task that sleeps on a [Latch] gives it a waker, and then checks under the account's lock
// that there is no news. Whoever finishes the latch or posts to it then reads the waker,
// which takes that lock.
package workers
