package xsync_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/filch/filch/internal/xsync"
)

// These tests hold with and without the tag modelcheck: outside an
// exploration, the two builds behave alike.

type integer[T any] interface {
	Load() T
	Store(T)
	Swap(T) T
	CompareAndSwap(T, T) bool
	Add(T) T
	And(T) T
	Or(T) T
}

func checkInteger[T int32 | int64 | uint32 | uint64](t *testing.T, x integer[T], lowest, highest T) {
	x.Store(highest)
	assert.Equal(t, lowest, x.Add(1))
	assert.False(t, x.CompareAndSwap(highest, 1))
	assert.True(t, x.CompareAndSwap(lowest, 6), "after wrapping around")
	assert.Equal(t, []T{6, 2, 10, 7}, []T{x.And(3), x.Or(8), x.Swap(7), x.Load()})
}

func TestAtomicsOutsideExploration(t *testing.T) {
	checkInteger[int32](t, new(xsync.Int32), math.MinInt32, math.MaxInt32)
	checkInteger[int64](t, new(xsync.Int64), math.MinInt64, math.MaxInt64)
	checkInteger[uint32](t, new(xsync.Uint32), 0, math.MaxUint32)
	checkInteger[uint64](t, new(xsync.Uint64), 0, math.MaxUint64)

	var b xsync.Bool
	b.Store(true)
	assert.Equal(t, []bool{false, true, true, true},
		[]bool{b.CompareAndSwap(false, true), b.Swap(false), b.CompareAndSwap(false, true), b.Load()})

	var p xsync.Pointer[int]
	one, two := new(1), new(2)
	p.Store(one)
	assert.False(t, p.CompareAndSwap(two, nil))
	assert.True(t, p.CompareAndSwap(one, two))
	assert.Same(t, two, p.Swap(nil))
	assert.Nil(t, p.Load())
}

func TestBlockingOutsideExploration(t *testing.T) {
	var mu xsync.Mutex
	pool := xsync.Pool{New: func() any { return new(1) }}
	sum := 0
	done := []xsync.Event{xsync.NewEvent(), xsync.NewEvent()}
	for _, event := range done {
		xsync.Go(func() {
			defer event.Set()
			for range 1000 {
				one := pool.Get().(*int)
				mu.Lock()
				xsync.Yield()
				sum += *one
				mu.Unlock()
				pool.Put(one)
			}
		})
	}
	for _, event := range done {
		event.Wait()
	}
	assert.Equal(t, 2000, sum)
	assert.True(t, mu.TryLock())
	assert.False(t, mu.TryLock())
	assert.False(t, xsync.Exploring())
}
