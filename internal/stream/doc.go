// Package stream maps a function over an iterator in parallel, on package sched.
//
// One pass over an iterator is a stage. It has one lock and one ring of elements, at
// which three parties meet:
//
//   - The reader puts the source's elements in, and waits while the window is full.
//   - Workers claim them one at a time, oldest first. While any is unclaimed, a job
//     is on offer, which makes whoever takes it one more worker.
//   - The consumer, which ranges over the stage, takes the results out.
//
// The consumer never works on an element, because a result may be finished
// meanwhile. A goroutine called the deputy waits for the stage's jobs in its place,
// and so runs them however busy the pool is. The reader is a goroutine too, unless
// the stage is inline: then the consumer reads the source itself.
//
// A party tests what it waits for and goes to sleep under the lock, and whoever
// changes that wakes it under the lock. So no wake-up is lost.
//
// A stage ends in one way, whoever stops it and why. Stopping sets a reason, cancels a
// context and wakes those who sleep. The deputy then waits for the jobs and the source,
// and announces the end. None of this calls or unwinds the user's code.
//
//	stream.go    the consumer
//	ring.go      the elements between source and consumer
//	worker.go    running them
//	stage.go     starting and stopping
//	reader.go    the source's goroutine, and the wait for it
//	pipeline.go  stages that run in the source of another
package stream
