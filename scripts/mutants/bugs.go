package main

import "slices"

// What the explorer prints when a search fails.
const (
	illegalHistory = `schedules, broken final condition: .*not (synchronizable|linearizable)`
	lostWakeUp     = `schedules, deadlock`
	starved        = `schedules, livelock`
	notLockFree    = `schedules, not lock-free: with .* frozen`
)

var bugs = slices.Concat(dequeBugs, forkBugs, workersBugs, loopBugs, groupBugs, streamBugs)
