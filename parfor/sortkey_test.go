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
	"github.com/filch/filch/internal/sorting"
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
