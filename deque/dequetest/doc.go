// Package dequetest checks concurrent queues and deques, yours as well as
// those of package deque.
//
// Run the code under test from several goroutines, note each call and its
// result with a [Recorder], and give the history to a checker:
//
//   - [CheckLinearizable] for any deque, queue or stack, bounded or not;
//   - [CheckSynchronizable] for a work-stealing deque, where a thief that loses
//     a race may come away with nothing;
//   - [CheckFIFO] for a queue, on histories of millions of operations.
//
// A history is a slice of [Op], so it may also come from a simulator or a log.
// It starts with the deque empty and includes every call that changed the
// deque. Its order does not matter.
//
// The first two checkers search with Porcupine, which only programs that import
// this package build. A search can take time exponential in the number of
// overlapping operations, so give them many short histories rather than one
// long one.
package dequetest
