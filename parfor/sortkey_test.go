package parfor

import (
	"cmp"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/algo/sorting"
)

func checkSortByKey[K cmp.Ordered](t require.TestingT, c crew, raw []int64, convert func(int64) K) {
	keys, n := Map(nil, raw, convert), len(raw)
	want, got, calls := upTo(n), upTo(n), make([]int, n)
	slices.SortFunc(want, func(a, b int) int { return cmp.Or(cmp.Compare(keys[a], keys[b]), a-b) })
	c.run(func(task *forkjoin.Task) { SortByKey(task, got, func(i int) K { calls[i]++; return keys[i] }) })
	requireSame(t, want, got)
	requireSame(t, slices.Repeat([]int{1}, n), calls)
}

func sortsByKey[K Integer | ~float32 | ~float64](t require.TestingT, c crew, raw []int64) {
	checkSortByKey(t, c, raw, func(key int64) K { return K(key) })
}

func TestSortByKeyIsStableForEveryNumericType(t *testing.T) {
	for name, check := range map[string]func(require.TestingT, crew, []int64){
		"int": sortsByKey[int], "int8": sortsByKey[int8], "level": sortsByKey[level], "int32": sortsByKey[int32], "int64": sortsByKey[int64],
		"uint": sortsByKey[uint], "uint8": sortsByKey[uint8], "uint16": sortsByKey[uint16], "uint32": sortsByKey[uint32],
		"uint64": sortsByKey[uint64], "uintptr": sortsByKey[uintptr], "float32": sortsByKey[float32], "celsius": sortsByKey[celsius],
	} {
		t.Run(name, func(t *testing.T) {
			check(t, 2, makeKeys("all sizes", 500, 1))
			checkSeeded(t, 10, func(t *rapid.T) { check(t, drawCrew(t), drawKeys(t, sorting.FewTags, minRadix)) })
		})
	}
}

func TestSortByKeyOfEveryPattern(t *testing.T) {
	for i, pattern := range patternNames {
		n := 2*sweepLen + i
		if testing.Short() && pattern != "clusters" {
			n = 1000
		}
		t.Run(pattern, func(t *testing.T) { sortsByKey[int64](t, crews[i%len(crews)], makeKeys(pattern, n, 1)) })
	}
}

func TestSortByKeyTakesNaNsAndZerosAsEqual(t *testing.T) {
	special := []float64{
		math.NaN(), -math.NaN(), math.Float64frombits(1<<64 - 1), math.Float64frombits(0x7ff0000000000001),
		math.Inf(1), math.Inf(-1), 0, math.Copysign(0, -1), math.MaxFloat64, 5e-324, -5e-324, 1, math.Nextafter(1, 2),
	}
	toFloat := func(key int64) float64 { return special[uint64(key)%uint64(len(special))] }
	checkSeeded(t, 30, func(t *rapid.T) {
		raw, c := drawKeys(t, sorting.FewTags, minRadix), drawCrew(t)
		checkSortByKey(t, c, raw, toFloat)
		checkSortByKey(t, c, raw, func(key int64) float32 { return float32(toFloat(key)) })
	})
}

func TestSortByKeyIsStableForStrings(t *testing.T) {
	for name, shape := range stringShapes {
		t.Run(name, func(t *testing.T) {
			checkSeeded(t, 15, func(t *rapid.T) { checkSortByKey(t, drawCrew(t), drawKeys(t, sorting.FewTags, 1000), shape) })
			if !testing.Short() {
				checkSortByKey(t, 3, makeKeys("random", 5*sweepLen, 1), shape)
			}
		})
	}
}

func TestSortByKeyMovesNothingIfKeyPanics(t *testing.T) {
	s := upTo(1000)
	require.NotNil(t, recovered(func() { SortByKey(nil, s, func(i int) int { return 1000 / (i - 700) }) }))
	assert.Equal(t, upTo(1000), s)
}

// Each size of element and of key lays the copy over the tags in another way.
func TestSortByKeyCopiesOverItsTags(t *testing.T) {
	number, short := func(x int) int { return scramble(x) }, func(x int) int8 { return int8(scramble(x)) }
	sortsCopies(t, func(i int) [3]byte { return [3]byte{byte(i), byte(i >> 8), byte(i >> 16)} }, short)
	sortsCopies(t, func(i int) [3]int32 { return [3]int32{int32(i), 1, int32(-i)} }, short)
	sortsCopies(t, func(i int) [2]int64 { return [2]int64{int64(i), int64(-i)} }, number)
	sortsCopies(t, func(i int) [2]int64 { return [2]int64{int64(i), int64(-i)} }, func(x int) int { return (x + 1000) % minOverlaid })
	sortsCopies(t, func(i int) [2]int64 { return [2]int64{int64(i), int64(-i)} }, func(x int) int { return -x / sweepLen })
	sortsCopies(t, func(i int) [9]int64 { return [9]int64{0: int64(i), 8: int64(-i)} }, number)
	sortsCopies(t, func(i int) int64 { return int64(i) }, func(x int) string { return string(rune('a' + scramble(x)%26)) })
}

func sortsCopies[E comparable, K cmp.Ordered](t *testing.T, element func(int) E, key func(int) K) {
	const n = minOverlaid + 3*sweepLen/2
	s, keys, order := Tabulate(nil, n, element), make(map[E]K, n), upTo(n)
	for i, e := range s {
		keys[e] = key(i)
	}
	byIndex := Tabulate(nil, n, key)
	slices.SortFunc(order, func(a, b int) int { return cmp.Or(cmp.Compare(byIndex[a], byIndex[b]), a-b) })
	SortByKey(nil, s, func(e E) K { return keys[e] })
	requireSame(t, Map(nil, order, element), s)
}

func TestSortByKeySplicesFewRuns(t *testing.T) {
	buffer := func(lo, hi int) []int { return make([]int, hi-lo) }
	for _, n := range []int{1000, 3 * sweepLen} {
		for _, pattern := range []string{"sorted", "reversed", "middle swapped", "ends swapped", "greatest first", "rotated a third", "some strays", "outliers"} {
			keys, want, got := makeKeys(pattern, n, 1), upTo(n), upTo(n)
			slices.SortStableFunc(want, byKey(keys))
			assert.True(t, sortEasyKeys(nil, got, keys, buffer), "%d of %s", n, pattern)
			requireSame(t, want, got, "%d of %s", n, pattern)
		}
		for _, pattern := range []string{"random", "two runs", "falling"} {
			got := upTo(n)
			assert.False(t, sortEasyKeys(nil, got, makeKeys(pattern, n, 1), buffer), "%d of %s", n, pattern)
			requireSame(t, upTo(n), got, "%d of %s", n, pattern)
		}
	}
}
