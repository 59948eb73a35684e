package parfor

import (
	"math"
	"slices"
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

func TestGroupByEqualsALoop(t *testing.T) {
	checkSeeded(t, 80, func(t *rapid.T) {
		n, grain := drawSize(t, minGroupPiece, 2*minGroupPiece), drawGrain(t)
		distinct := rapid.SampledFrom([]int{5000, 1, 3, 100, math.MaxInt}).Draw(t, "distinct")
		key := func(i int) float64 {
			switch k := scramble(i) % distinct; {
			case k == 0 && i%2 == 0:
				return math.Copysign(0, -1)
			case k == 2:
				return math.NaN()
			default:
				return float64(k)
			}
		}
		s, calls := upTo(n), make([]int, n)
		var keys []float64
		var groups [][]int
		drawCrew(t).run(func(task *forkjoin.Task) {
			keys, groups = GroupBy(task, s, func(i int) float64 { calls[i]++; return key(i) }, Grain(grain))
		})
		wantKeys, wantGroups := serialGroupBy(upTo(n), key)
		requireSame(t, Map(nil, wantKeys, math.Float64bits), Map(nil, keys, math.Float64bits))
		require.True(t, slices.EqualFunc(wantGroups, groups, slices.Equal))
		requireSame(t, slices.Repeat([]int{1}, n), calls)
		requireSame(t, upTo(n), s)
	})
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
