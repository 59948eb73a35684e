package main

import (
	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/parfor"
)

// The size is the number of walks. The result is where each ended.
var walksKind = appKind("walks", func(n int) int { return n }, walks, walksFilch, digestFloats)

const walksSeed = parfor.Seed(1)

// walk takes normal steps from 0 until it is 10 away, which takes about 110 steps
// on average and over 1,000 at times.
func walk(seed parfor.Seed) (x float64) {
	r := seed.Rand()
	for -10 < x && x < 10 {
		x += r.NormFloat64()
	}
	return x
}

func walks(n int) []float64 {
	ends := make([]float64, n)
	for i := range ends {
		ends[i] = walk(walksSeed.Child(i))
	}
	return ends
}

func walksFilch(t *forkjoin.Task, n int) []float64 {
	return parfor.Tabulate(t, n, func(i int) float64 { return walk(walksSeed.Child(i)) })
}
