package main

import (
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/parfor"
)

// leaves is the same work written in each way that the API allows. A leaf is some
// rounds of arithmetic, and their number is a power of two, at least 8.
type leaves struct {
	out    []uint64
	rounds int
}

// leaf must match those of the peers.
//
//go:noinline
func (l *leaves) leaf(i int) {
	x := uint64(i) + 1
	for range l.rounds {
		x = (x ^ x>>29) * 0x9e3779b97f4a7c15
	}
	l.out[i] = x
}

// A part is the leaves from lo up to hi.
type part struct {
	*leaves
	lo, hi int
}

func (p part) halves() (part, part) {
	mid := (p.lo + p.hi) / 2
	return part{p.leaves, p.lo, mid}, part{p.leaves, mid, p.hi}
}

// single does the leaf of a part that has only one.
func (p part) single() bool {
	if p.hi-p.lo > 1 {
		return false
	}
	p.leaf(p.lo)
	return true
}

func byLoop(_ *forkjoin.Task, p part) {
	for i := p.lo; i < p.hi; i++ {
		p.leaf(i)
	}
}

func byTwoGoroutines(_ *forkjoin.Task, p part) {
	var wg sync.WaitGroup
	left, right := p.halves()
	wg.Go(func() { byLoop(nil, left) })
	wg.Go(func() { byLoop(nil, right) })
	wg.Wait()
}

func bySpawn(t *forkjoin.Task, p part) int {
	if p.single() {
		return 1
	}
	left, right := p.halves()
	f := forkjoin.Spawn(t, bySpawn, left)
	n := bySpawn(t, right)
	return f.Sync() + n
}

func byJoin(t *forkjoin.Task, p part) int {
	if p.single() {
		return 1
	}
	left, right := p.halves()
	a, b := forkjoin.Join(t, byJoin, left, right)
	return a + b
}

func byJoinErr(t *forkjoin.Task, p part) (int, error) {
	if p.single() {
		return 1, nil
	}
	left, right := p.halves()
	a, b, err := forkjoin.JoinErr(t, byJoinErr, left, right)
	return a + b, err
}

func byEach(t *forkjoin.Task, p part) {
	if !p.single() {
		left, right := p.halves()
		forkjoin.Each(t, byEach, left, right)
	}
}

func bySpawnInLoop(t *forkjoin.Task, p part) {
	size := min(16, p.hi)
	parfor.For(t, 0, p.hi/size, func(i int) { bySpawn(t, part{p.leaves, i * size, (i + 1) * size}) })
}

func byNestedFor(t *forkjoin.Task, p part) {
	parfor.For(t, 0, p.hi/4, func(i int) {
		parfor.For(t, 0, 4, func(j int) { p.leaf(4*i + j) })
	})
}

func byDo(t *forkjoin.Task, p part) {
	if !p.single() {
		left, right := p.halves()
		forkjoin.Do(t, func(t *forkjoin.Task) { byDo(t, left) }, func(t *forkjoin.Task) { byDo(t, right) })
	}
}

func byForOfTwo(t *forkjoin.Task, p part) {
	if !p.single() {
		half := (p.hi - p.lo) / 2
		parfor.For(t, 0, 2, func(i int) { byForOfTwo(t, part{p.leaves, p.lo + i*half, p.lo + (i+1)*half}) })
	}
}

func byGroup(t *forkjoin.Task, p part) error {
	if p.single() {
		return nil
	}
	left, right := p.halves()
	var g forkjoin.Group
	g.Spawn(t, func(t *forkjoin.Task) error { return byGroup(t, left) })
	err := byGroup(t, right)
	if failed := g.Sync(t); failed != nil {
		return failed
	}
	return err
}

func byFlatSpawn(t *forkjoin.Task, p part) (n int) {
	leaf := func(_ *forkjoin.Task, i int) int { p.leaf(i); return 1 }
	futures := make([]forkjoin.Future[int, int], p.hi)
	for i := range futures {
		futures[i] = forkjoin.Spawn(t, leaf, i)
	}
	for _, f := range futures {
		n += f.Sync()
	}
	return n
}

func byFlatGroup(t *forkjoin.Task, p part) error {
	var g forkjoin.Group
	for i := range p.hi {
		g.Spawn(t, func(*forkjoin.Task) error { p.leaf(i); return nil })
	}
	return g.Sync(t)
}

func byErrgroup(p part) error {
	if p.single() {
		return nil
	}
	left, right := p.halves()
	var g errgroup.Group
	g.Go(func() error { return byErrgroup(left) })
	err := byErrgroup(right)
	if failed := g.Wait(); failed != nil {
		return failed
	}
	return err
}

func byFlatGoroutines(p part) (n int) {
	var wg sync.WaitGroup
	results := make([]int, p.hi)
	for i := range results {
		wg.Go(func() { p.leaf(i); results[i] = 1 })
	}
	wg.Wait()
	for _, r := range results {
		n += r
	}
	return n
}

func byFlatErrgroup(p part) error {
	var g errgroup.Group
	for i := range p.hi {
		g.Go(func() error { p.leaf(i); return nil })
	}
	return g.Wait()
}
