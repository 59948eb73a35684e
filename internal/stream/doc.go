// Package stream maps a function over an iterator in parallel, on package sched.
//
// One pass over an iterator is a stage, and three parties meet at its window:
//
//   - The reader puts the source's elements in, and waits while it is full.
//   - Workers claim them one at a time, oldest first. While any is unclaimed, a job
//     is on offer, which makes whoever takes it one more worker.
//   - The consumer, which ranges over the stage, takes the results out.
//
// The consumer never works on an element, because a result may be finished
// meanwhile. A goroutine called the deputy waits for the stage's jobs in its place,
// and so runs them however busy the pool is. The reader is a goroutine too, unless
// the consumer has to read the source itself.
//
// Whoever has news for a sleeping party wakes it at once, and goes on. While every
// CPU is busy the woken goroutine has to wait for its turn, and then finds a batch.
//
//	stream.go  the consumer
//	window.go  the elements between source and consumer
//	worker.go  running them
//	stage.go   starting and stopping
//	reader.go  the source's goroutine, and the stages that run on it
package stream
