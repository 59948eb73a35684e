// Package loop runs a range of indices in parallel.
//
// Each worker that joins a loop gets a span of it, and claims blocks from the low end. When
// that is empty it takes a span that nobody has begun, or the upper half of another's, until
// nothing is left. A Limit only caps how many join. Workers come by way of a job, in a
// computation, or from the pool's board, if the loop needs no Task.
//
//	plan.go    a Range, and its rounds
//	cuts.go    where it may be cut
//	loop.go    what its workers share, and joining and leaving
//	span.go    claiming and stealing
//	cursor.go  one worker's part
//	worker.go  the same, as an iterator
//	team.go    in a computation
//	board.go   with none
//	order.go   reducers' views
package loop
