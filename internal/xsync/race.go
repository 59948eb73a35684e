//go:build race

package xsync

import "runtime"

// Slowdown scales time limits, so that a program takes the same paths under the
// race detector as without it.
const Slowdown = 10

// Unordered calls fn, and keeps the race detector from taking the
// synchronization in it as ordering anything. That hides no race: it leaves the
// detector fewer excuses for one. So fn must touch only atomics and channels.
func Unordered(fn func()) {
	runtime.RaceDisable()
	fn()
	runtime.RaceEnable()
}
