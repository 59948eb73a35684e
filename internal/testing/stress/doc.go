// Package stress holds a test that runs random programs on random pools, and
// compares each with a serial interpreter.
//
// A program is a tree of forks, loops, searches, graphs, groups, streams, failures,
// cancellations and locks. Each node runs at most once, and records what happened to it in plain
// fields, so that the race detector checks the ordering that the contract
// promises. The interpreter then computes every value itself. It consults the
// record only where the contract leaves a choice, such as which of two panics
// wins or whether a task was skipped, and checks that the choice was allowed.
//
// A seed fixes a round's programs and pool, but not its interleaving, so repeat
// a failing round:
//
//	go test ./internal/testing/stress -stress.time 10m -timeout 0 -stress.seed 0
//	go test ./internal/testing/stress -stress.seed 1234 -stress.repeat
package stress
