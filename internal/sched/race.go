//go:build race

package sched

import "runtime"

// raceSlowdown scales time limits, so that a program takes the same paths
// under the race detector as without it.
const raceSlowdown = 10

// unordered calls fn, and keeps the race detector from taking the
// synchronization in it as ordering anything. That hides no race: it leaves the
// detector fewer excuses for one. So fn must touch only atomics and channels.
func unordered(fn func()) {
	runtime.RaceDisable()
	fn()
	runtime.RaceEnable()
}
