package parfor

import (
	"math"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/filch/filch/forkjoin"
)

// scramble maps indices to numbers that look random and are not negative.
func scramble(i int) int { return int(uint64(i+1) * 0x9e3779b97f4a7c15 >> 33) }

func TestMapEqualsALoop(t *testing.T) {
	checkSeeded(t, 100, func(t *rapid.T) {
		n, grain := drawSize(t, 256, 4096), drawGrain(t)
		want, calls := make([]int, n), make([]int, n)
		for i := range want {
			want[i] = scramble(i)
		}
		var got []int
		drawCrew(t).run(func(task *forkjoin.Task) {
			got = Map(task, upTo(n), func(i int) int { calls[i]++; return scramble(i) }, Grain(grain))
		})
		requireSame(t, want, got)
		requireSame(t, slices.Repeat([]int{1}, n), calls)
	})
}

func TestFilterEqualsDeleteFunc(t *testing.T) {
	checkSeeded(t, 60, func(t *rapid.T) {
		n, grain, c := drawSize(t, 256, sweepLen, 2*sweepLen), drawGrain(t), drawCrew(t)
		percent := rapid.SampledFrom([]int{50, 0, 1, 99, 100}).Draw(t, "percent")
		keep := func(i int) bool { return scramble(i)%100 < percent }
		s, calls := upTo(n), make([]int, n)
		large := make([][5]int, n)
		for i := range large {
			large[i][4] = i
		}
		var got []int
		var gotLarge [][5]int
		c.run(func(task *forkjoin.Task) {
			got = Filter(task, s, func(i int) bool { calls[i]++; return keep(i) }, Grain(grain))
			gotLarge = Filter(task, large, func(x [5]int) bool { return keep(x[4]) })
		})
		requireSame(t, slices.DeleteFunc(upTo(n), func(i int) bool { return !keep(i) }), got)
		requireSame(t, slices.DeleteFunc(large, func(x [5]int) bool { return !keep(x[4]) }), gotLarge)
		requireSame(t, slices.Repeat([]int{1}, n), calls)
		clear(got)
		requireSame(t, upTo(n), s)
	})
}

func TestMapAndFilterKeepNilAndType(t *testing.T) {
	type ids []int
	no := func(int) bool { return false }
	assert.Equal(t, []bool(nil), Map(nil, nil, no))
	assert.Equal(t, []bool{}, Map(nil, []int{}, no))
	assert.Equal(t, ids(nil), Filter(nil, ids(nil), no))
	assert.Equal(t, ids{}, Filter(nil, ids{1}, no))
	assert.Zero(t, cap(Filter(nil, ids{1}[:0], no)))
	assert.Len(t, Filter(nil, make([]struct{}, 3), func(struct{}) bool { return true }), 3)
}

func TestSearchEqualsSlices(t *testing.T) {
	checkSeeded(t, 200, func(t *rapid.T) {
		n, grain := drawSize(t, firstStretch, 4*firstStretch, 16*firstStretch), drawGrain(t)
		first := drawSize(t, firstStretch, 4*firstStretch, max(n, 1))
		every := rapid.SampledFrom([]int{1, 100, math.MaxInt}).Draw(t, "every")
		match := func(i int) bool { return i >= first && (i-first)%every == 0 }
		s, calls := upTo(n), make([]int, n)
		var index int
		var contains bool
		drawCrew(t).run(func(task *forkjoin.Task) {
			index = IndexFunc(task, s, func(i int) bool { calls[i]++; return match(i) }, Grain(grain))
			contains = ContainsFunc(task, s, match, Grain(grain))
		})
		require.Equal(t, slices.IndexFunc(s, match), index)
		require.Equal(t, index >= 0, contains)
		require.False(t, slices.ContainsFunc(calls, func(n int) bool { return n > 1 }))
	})
}

func TestSearchStopsEarly(t *testing.T) {
	s := make([]bool, 1_000_000)
	s[2000] = true
	onEveryCrew(t, func(t *testing.T, task *forkjoin.Task) {
		var calls atomic.Int64
		f := func(x bool) bool { calls.Add(1); return x }
		assert.Equal(t, 2000, IndexFunc(task, s, f))
		assert.LessOrEqual(t, calls.Swap(0), int64(4*firstStretch))
		assert.True(t, ContainsFunc(task, s, f))
		assert.LessOrEqual(t, calls.Load(), int64(4*firstStretch))
	})
}
