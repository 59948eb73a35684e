// Package workers is what a worker does when it has no work: it searches, yields and
// at last parks, and is woken when there is work again.
//
// A worker that parks gives up its place (see package budget): a helper exits,
// and a waiting task sleeps. No published job may then be left lying while a
// place is free. Each side writes before it reads, with sequentially consistent
// atomics:
//
//	publisher (Signal)                worker (Search or Wait)
//	P1 push the job                   W1 clear wanted
//	P2 set wanted                     W2 look everywhere; find nothing
//	P3 if nobody is searching and a   W3 stop searching, give up the place
//	   place is free, fill the place  W4 if wanted is set, signal
//
// If P2 comes before W1, then so does P1, and W2 finds the job unless somebody
// took it. If P2 falls between W1 and W4, then W4 signals. If P2 comes after
// W4, then P3 sees the free place. When P3 stands back for a searcher, that
// searcher later either reaches W4 or finds a job, and every successful thief
// signals, which also covers a steal in W2 that failed by losing a race.
// Another worker's W1 may erase P2, but that worker then does W2 itself. A
// waiting task may not look everywhere, so after a partial W2 it sets wanted
// again.
//
// P3 takes the flag covered to mean that somebody is searching. A searcher sets it
// only while it is counted, and whoever brings the count to 0 clears it, before its
// own signal or W4. P3 may also find another goroutine filling a place. It then
// leaves word, and that goroutine does P3 once more, from the start.
//
// A computation that is expected to be tiny leaves P3 to a timer, which does W4. So
// does a helper that leaves without W1 and W2, because there is no CPU for it.
//
// A task that sleeps on a [Latch] gives it a waker, and then checks under the
// account's lock that there is no news. Whoever finishes the latch or posts to
// it then reads the waker, which takes that lock.
package workers
