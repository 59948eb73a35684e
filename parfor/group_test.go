package parfor

import (
	"math"
	"slices"
	"strconv"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/filch/filch/forkjoin"
)

func serialGroupBy[E any, K comparable](s []E, key func(E) K) (keys []K, groups [][]E) {
	index := map[K]int{}
	for _, x := range s {
		k := key(x)
		i, ok := index[k]
		if !ok {
			i, index[k] = len(keys), len(keys)
			keys, groups = append(keys, k), append(groups, nil)
		}
		groups[i] = append(groups[i], x)
	}
	return keys, groups
}

// drawKey draws a key function for indices, whose keys include NaN and both zeros.
func drawKey(t *rapid.T) func(int) float64 {
	distinct := rapid.SampledFrom([]int{5000, 1, 3, 100, 30_000, math.MaxInt}).Draw(t, "distinct")
	skewed := rapid.Bool().Draw(t, "skewed")
	return func(i int) float64 {
		k := scramble(i) % distinct
		if skewed && i%3000 > 2500 {
			k %= 4
		}
		switch {
		case k == 0 && i%2 == 0:
			return math.Copysign(0, -1)
		case k == 2:
			return math.NaN()
		}
		return float64(k)
	}
}

// cutEarly makes input of a few pieces take the way of long input.
func cutEarly(t *testing.T) {
	old := tallyLen
	tallyLen = minTallyPiece
	t.Cleanup(func() { tallyLen = old })
}

func drawTallySize(t *rapid.T) int {
	if rapid.Bool().Draw(t, "long") {
		return tallyLen + rapid.IntRange(0, 20).Draw(t, "beyond")*1013 + 1
	}
	return drawSize(t, firstKeys, batchLen)
}

func requireSameBits(t require.TestingT, want, got []float64) {
	requireSame(t, Map(nil, want, math.Float64bits), Map(nil, got, math.Float64bits))
}

func TestGroupByEqualsALoop(t *testing.T) {
	cutEarly(t)
	checkSeeded(t, 30, func(t *rapid.T) {
		n, grain, key := drawTallySize(t), drawGrain(t), drawKey(t)
		s, calls := upTo(n), make([]int, n)
		var keys []float64
		var groups [][]int
		drawCrew(t).run(func(task *forkjoin.Task) {
			keys, groups = GroupBy(task, s, func(i int) float64 { calls[i]++; return key(i) }, Grain(grain))
		})
		wantKeys, wantGroups := serialGroupBy(upTo(n), key)
		requireSameBits(t, wantKeys, keys)
		require.True(t, slices.EqualFunc(wantGroups, groups, slices.Equal))
		requireSame(t, slices.Repeat([]int{1}, n), calls)
		requireSame(t, upTo(n), s)
	})
}

func TestReduceByKeyAndDistinctEqualALoop(t *testing.T) {
	cutEarly(t)
	checkSeeded(t, 30, func(t *rapid.T) {
		n, key := drawTallySize(t), drawKey(t)
		opts := rapid.SampledFrom([][]Option{nil, {Grain(100)}}).Draw(t, "options")
		wantKeys, wantGroups := serialGroupBy(upTo(n), key)
		calls := make([]int, n)
		drawCrew(t).run(func(task *forkjoin.Task) {
			keys, groups := ReduceByKey(task, upTo(n), func(i int) (float64, []int) { calls[i]++; return key(i), []int{i} },
				func(a, b []int) []int { return append(a, b...) }, opts...)
			requireSameBits(t, wantKeys, keys)
			require.True(t, slices.EqualFunc(wantGroups, groups, slices.Equal))
			requireSameBits(t, wantKeys, Distinct(task, Tabulate(task, n, key)))
		})
		requireSame(t, slices.Repeat([]int{1}, n), calls)
	})
}

func TestReduceByKeyGroupsValuesTheSameWayOnAnyWorkers(t *testing.T) {
	cutEarly(t)
	s := upTo(4 * tallyLen)
	var first []int
	onEveryCrew(t, func(t *testing.T, task *forkjoin.Task) {
		_, shapes := ReduceByKey(task, s, func(i int) (int, int) { return scramble(i) % 50, i }, func(a, b int) int { return scramble(a) ^ b })
		if first == nil {
			first = shapes
		}
		assert.Equal(t, first, shapes)
	})
}

// One worker takes this input in two waves.
func TestReduceByKeyInWaves(t *testing.T) {
	if testing.Short() {
		t.Skip("needs a long input")
	}
	s := upTo((4*wavePieces + 1) * minTallyPiece)
	key := func(i int) int { return scramble(i) % (1 + i/8) }
	wantKeys, groups := serialGroupBy(s, key)
	crew(1).run(func(task *forkjoin.Task) {
		keys, ends := ReduceByKey(task, s, func(i int) (int, [3]int) { return key(i), [3]int{i, i, 1} },
			func(a, b [3]int) [3]int { return [3]int{a[0], b[1], a[2] + b[2]} })
		requireSame(t, wantKeys, keys)
		//filchvet:ignore the expected value is computed apart
		requireSame(t, Map(nil, groups, func(g []int) [3]int { return [3]int{g[0], g[len(g)-1], len(g)} }), ends)
	})
}

func checkDistinct[K comparable](t *testing.T, key func(int) K) {
	for _, n := range []int{300, tallyLen + 1} {
		s := Tabulate(nil, n, func(i int) K { return key(scramble(i) % (n / 2)) })
		want, _ := serialGroupBy(s, func(k K) K { return k })
		requireSame(t, want, Distinct(nil, s), "%T", s)
	}
}

func TestDistinctOfEveryKindOfKey(t *testing.T) {
	cutEarly(t)
	type padded struct {
		a int8
		b string
	}
	cells := make([]int, tallyLen)
	checkDistinct(t, func(i int) bool { return i%2 == 0 })
	checkDistinct(t, func(i int) int8 { return int8(i) })
	checkDistinct(t, func(i int) level { return level(-i) })
	checkDistinct(t, func(i int) uint32 { return uint32(i) << 18 })
	checkDistinct(t, func(i int) int64 { return int64(i) << 45 })
	checkDistinct(t, strconv.Itoa)
	checkDistinct(t, func(i int) padded { return padded{int8(i % 3), strconv.Itoa(i / 3)} })
	checkDistinct(t, func(i int) *int { return &cells[i] })
	checkDistinct(t, func(i int) any { return []any{nil, i / 4, int64(i / 4), strconv.Itoa(i / 4)}[i%4] })
	checkDistinct(t, func(int) struct{} { return struct{}{} })
	assert.Nil(t, Distinct[[]int](nil, nil))
}

// Pieces of the greatest length fill the 16 bits of their indices.
func TestGroupByWithTheLongestPieces(t *testing.T) {
	s := upTo(2 * maxTallyPiece)
	y := tally[int, int]{fill: fillFrom(s, 1), entryOf: make([]uint32, len(s))}
	lend(nil, func(task *forkjoin.Task) { y.runInPieces(task, len(s), maxTallyPiece) })
	require.Equal(t, len(s), y.keys)
	requireSame(t, s, Tabulate(nil, len(s), func(i int) int { return y.wave[i/maxTallyPiece].entries[y.entryOf[i]].key }))
}

func TestGroupByOfLongInput(t *testing.T) {
	cutEarly(t)
	s := upTo(4 * tallyLen)
	// The keys repeat often in the first half's pieces, and seldom in the others.
	key := func(i int) string { return strconv.Itoa(scramble(i) % (100 + 2*i/len(s)*50_000)) }
	wantKeys, wantGroups := serialGroupBy(s, key)
	keys, groups := GroupBy(nil, s, key)
	requireSame(t, wantKeys, keys)
	require.True(t, slices.EqualFunc(wantGroups, groups, slices.Equal))
}

func TestGroupsCanBeAppendedTo(t *testing.T) {
	_, groups := GroupBy(nil, upTo(4), func(i int) int { return i % 2 })
	groups[0] = append(groups[0], 9)
	assert.Equal(t, [][]int{{0, 2, 9}, {1, 3}}, groups)
}

func TestGroupByPanicsOnAKeyThatCannotBeCompared(t *testing.T) {
	got := recovered(func() { GroupBy(nil, upTo(3), func(i int) any { return []int{i} }) })
	require.IsType(t, &forkjoin.PanicError{}, got)
	assert.ErrorContains(t, got.(error), "unhashable")
}
