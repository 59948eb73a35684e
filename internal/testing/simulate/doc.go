// Package simulate runs code that is built on package xsync on a machine that
// does not exist: any number of cores with a virtual clock, their caches, Go's
// scheduler and a kernel. It needs the build tag modelcheck.
//
// Code declares what it computes with Work, and each operation of xsync is
// charged from the table in costs.go. One goroutine runs at a time, the one whose
// clock is furthest behind, so the same program and seed give the same result.
// docs/contributors/simulator.md has the method and its limits.
package simulate
