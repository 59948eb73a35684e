package manual

import (
	"context"
	"errors"
	"iter"
	"slices"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/parfor"
)

// Each test runs a hand-written loop and then its Filch form, which must do the same.

const n, workers = 1000, 4

// A tally counts the visits to each index.
type tally [n]int

func (c *tally) assertTwiceEach(t *testing.T) {
	t.Helper()
	assert.Equal(t, slices.Repeat([]int{2}, n), c[:])
}

func TestStaticSplit(t *testing.T) {
	var (
		wg     sync.WaitGroup
		visits tally
	)
	blur := func(lo, hi int) {
		for i := lo; i < hi; i++ {
			visits[i]++
		}
	}

	for w := range workers {
		wg.Go(func() { blur(n*w/workers, n*(w+1)/workers) })
	}
	wg.Wait()

	parfor.Range(nil, 0, n, blur)
	visits.assertTwiceEach(t)
}

func TestSharedCounter(t *testing.T) {
	var (
		wg     sync.WaitGroup
		visits tally
	)
	newScratch := func() *int { return new(int) }
	process := func(scratch *int, i int) { *scratch = i; visits[*scratch]++ }

	var next atomic.Int64
	for range workers {
		wg.Go(func() {
			scratch := newScratch()
			for i := int(next.Add(1)) - 1; i < n; i = int(next.Add(1)) - 1 {
				process(scratch, i)
			}
		})
	}
	wg.Wait()

	err := parfor.ForWorker(nil, 0, n, func(_ *forkjoin.Task, items iter.Seq[int]) error {
		scratch := newScratch()
		for i := range items {
			process(scratch, i)
		}
		return nil
	})
	assert.NoError(t, err)
	visits.assertTwiceEach(t)
}

func TestChannelOfIndices(t *testing.T) {
	var wg sync.WaitGroup
	errs := make([]error, n)
	check := func(i int) error { return errors.Join(failAt(3, i), failAt(700, i)) }

	indices := make(chan int)
	for range workers {
		wg.Go(func() {
			for i := range indices {
				errs[i] = check(i)
			}
		})
	}
	for i := range n {
		indices <- i
	}
	close(indices)
	wg.Wait()

	err := parfor.ForErr(nil, 0, n, check, parfor.KeepGoing())
	assert.EqualError(t, errors.Join(errs...), "3 is bad\n700 is bad")
	assert.EqualError(t, err, "3 is bad\n700 is bad")
}

func TestSemaphore(t *testing.T) {
	var wg sync.WaitGroup
	ctx, errs := t.Context(), make([]error, n)
	fetch := func(_ context.Context, i int) error { return failAt(700, i) }

	permits := make(chan struct{}, 16)
	for i := range n {
		permits <- struct{}{}
		wg.Go(func() {
			defer func() { <-permits }()
			errs[i] = fetch(ctx, i)
		})
	}
	wg.Wait()

	err := parfor.ForTask(nil, 0, n, func(t *forkjoin.Task, i int) (err error) {
		t.Block(func() { err = fetch(t.Context(), i) })
		return err
	}, parfor.Context(ctx), parfor.Limit(16))
	assert.EqualError(t, errors.Join(errs...), "700 is bad")
	assert.EqualError(t, err, "700 is bad")
}
