//go:build !race

package sched

const raceSlowdown = 1

func unordered(fn func()) { fn() }
