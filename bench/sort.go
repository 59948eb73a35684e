package main

import (
	"cmp"
	"runtime"
	"slices"
	"sync"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/testing/workload"
	"github.com/filch/filch/parfor"
)

// In the sorts the size and the cutoff are lengths, and the shape is a workload.Pattern.
var (
	intsKind = sortKind("sort",
		func(p problem) []int64 { return workload.Ints(workload.Pattern(p.shape), p.size) },
		func(x int64) uint64 { return uint64(x) })
	stringsKind = sortKind("strings",
		func(p problem) []string { return workload.Strings(p.size) },
		func(s string) uint64 { return digest([]byte(s), func(b byte) uint64 { return uint64(b) }) })
)

// naiveSortCutoff is about where a serial quicksort turns to insertion sort.
const naiveSortCutoff = 32

func sortKind[E cmp.Ordered](name string, input func(problem) []E, word func(E) uint64) *kind {
	return &kind{
		name: name,
		form: "Sort",
		once: true,
		setup: func(j *job) {
			j.reset = func() {
				// Like the peers, hold one copy of the input at a time.
				j.input = nil
				runtime.GC()
				j.input = input(j.problem)
			}
			j.answer = func(uint64, func() uint64) uint64 { return digest(j.input.([]E), word) }
		},
		versions: map[string]version{
			serial: inPlace(func(_ *forkjoin.Task, s []E, _ int) { slices.Sort(s) }),
			filch:  inPlace(func(t *forkjoin.Task, s []E, _ int) { parfor.Sort(t, s) }),
			naive:  inPlace(func(_ *forkjoin.Task, s []E, _ int) { quicksortGo(s, naiveSortCutoff) }),
			tuned:  inPlace(func(_ *forkjoin.Task, s []E, cutoff int) { quicksortGo(s, cutoff) }),
		},
		cutoffs: func(p problem) []int { return []int{p.size / 1000, p.size / 100, p.size / 10, p.size * 6 / 10, p.size} },
	}
}

func quicksortGo[E cmp.Ordered](s []E, cutoff int) {
	if len(s) <= cutoff {
		slices.Sort(s)
		return
	}
	a, b, c := s[0], s[len(s)/2], s[len(s)-1]
	pivot := max(min(a, b), min(max(a, b), c))
	i, j := 0, len(s)-1
	for i <= j {
		for s[i] < pivot {
			i++
		}
		for s[j] > pivot {
			j--
		}
		if i <= j {
			s[i], s[j] = s[j], s[i]
			i, j = i+1, j-1
		}
	}
	var wg sync.WaitGroup
	low := s[:j+1]
	wg.Go(func() { quicksortGo(low, cutoff) })
	quicksortGo(s[i:], cutoff)
	wg.Wait()
}
