//go:build !race

package xsync

// Slowdown scales time limits under the race detector.
const Slowdown = 1

// Unordered calls fn.
func Unordered(fn func()) { fn() }
