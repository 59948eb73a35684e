package parfor

import (
	"cmp"
	"math"
	"reflect"
	"runtime"
	"runtime/debug"
	"slices"
	"strconv"
	"sync/atomic"
	"testing"
	"time"
	"unsafe"
	"weak"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/filch/filch/forkjoin"
)

func TestFoldKeepsIndexOrder(t *testing.T) {
	checkSeeded(t, 80, func(t *rapid.T) {
		lo, n, grain := rapid.IntRange(-50, 50).Draw(t, "lo"), drawSize(t, minPaced, 5000), drawGrain(t)
		costly := rapid.Bool().Draw(t, "costly state")
		var states, merges atomic.Int64
		var got []int
		drawCrew(t).run(func(task *forkjoin.Task) {
			got = Fold(task, lo, lo+n, func() []int {
				if states.Add(1); costly {
					churn(2000)
				}
				return []int{}
			}, func(s []int, from, to int) []int {
				assert.True(t, from < to && (grain < 1 || to-from <= grain))
				for i := from; i < to; i++ {
					churn(10)
					s = append(s, i-lo)
				}
				return s
			}, func(a, b []int) []int { merges.Add(1); return append(a, b...) }, Grain(grain))
		})
		require.NotNil(t, got)
		requireSame(t, upTo(n), got)
		require.Equal(t, states.Load()-1, merges.Load())
	})
}

func TestFoldAtTheEndsOfInt(t *testing.T) {
	count := func(lo, hi int, opts ...Option) uint {
		return Fold(nil, lo, hi, func() uint { churn(2000); return 0 },
			func(n uint, lo, hi int) uint { return n + uint(hi-lo) }, func(a, b uint) uint { return a + b }, opts...)
	}
	assert.Equal(t, uint(math.MaxUint), count(math.MinInt, math.MaxInt, Grain(math.MaxInt/100)))
	assert.Equal(t, uint(1000), count(math.MaxInt-1000, math.MaxInt))
	assert.Zero(t, count(math.MaxInt, math.MinInt))
}

func TestAPanicInANewStateIsWrappedAtEverySize(t *testing.T) {
	boom := func() int { panic("boom") }
	for _, n := range []int{0, 1, minPaced} {
		got := recovered(func() { Fold(nil, 0, n, boom, func(s, _, _ int) int { return s }, func(a, _ int) int { return a }) })
		assert.IsType(t, &forkjoin.PanicError{}, got, "Fold of %d", n)
		got = recovered(func() { ForScratch(nil, 0, n+1, boom, func(int, int) {}) })
		assert.IsType(t, &forkjoin.PanicError{}, got, "ForScratch of %d", n+1)
	}
}

func TestBlocksThatFollowOnShareAStretch(t *testing.T) {
	var all stretches[[]int]
	all.begin(0)
	for _, i := range []int{6, 0, 3, 7, 1, 5, 4, 2, 8} {
		s := all.at(i)
		s.state = append(s.state, i)
		s.extend(i + 1)
	}
	assert.Equal(t, [][]int{{0, 1, 2}, {3, 4}, {5}, {6, 7, 8}}, Tabulate(nil, all.count(), all.state))
}

func TestFoldSharesOnlyWorkThatPaysForAState(t *testing.T) {
	const n = 1 << 20
	done := 0
	next, _ := runWhileBrief(0, n, time.Hour, func(lo, hi int) { assert.Equal(t, done, lo); done = hi })
	assert.Equal(t, [2]int{n, n}, [2]int{next, done})

	next, grain := runWhileBrief(0, n, time.Microsecond, func(int, int) { time.Sleep(time.Millisecond) })
	assert.Less(t, next, n/1000)
	assert.Equal(t, 1, grain)
}

func TestTabulateEqualsALoop(t *testing.T) {
	checkSeeded(t, 40, func(t *rapid.T) {
		n, grain := drawSize(t, 100, minUnzeroed/4), drawGrain(t)
		drawCrew(t).run(func(task *forkjoin.Task) {
			requireSame(t, upTo(n), Tabulate(task, n, func(i int) int { return i }, Grain(grain)))
		})
	})
	assert.Equal(t, []string{}, Tabulate(nil, -1, strconv.Itoa))
}

func TestFlatMapEqualsAppending(t *testing.T) {
	checkSeeded(t, 60, func(t *rapid.T) {
		n, grain := drawSize(t, 10, chunkBytes/8), drawGrain(t)
		most, rarity := rapid.SampledFrom([]int{4, 1, 30}).Draw(t, "most"), rapid.SampledFrom([]int{math.MaxInt, 500}).Draw(t, "rarity")
		fn := func(dst []int, x int) []int {
			count := scramble(x) % most
			if x%rarity == 7 {
				count = chunkBytes / 2
			}
			for i := range count {
				dst = append(dst, x<<14+i)
			}
			return dst
		}
		var want []int
		for x := range n {
			want = fn(want, x)
		}
		drawCrew(t).run(func(task *forkjoin.Task) {
			got := FlatMap(task, upTo(n), fn, Grain(grain))
			require.NotNil(t, got)
			requireSame(t, want, got)
		})
	})
	assert.Nil(t, FlatMap(nil, nil, func(dst []int, x int) []int { return append(dst, x) }))
	assert.Len(t, FlatMap(nil, upTo(3*chunkBytes), func(dst []struct{}, _ int) []struct{} { return append(dst, struct{}{}) }), 3*chunkBytes)
}

func TestOffsetsEqualsALoop(t *testing.T) {
	check := func(t require.TestingT, n int, offsets func([]level) level) {
		got, want := Tabulate(nil, n, func(i int) level { return level(scramble(i)) }), make([]level, n)
		var total level // wraps around
		for i, count := range got {
			want[i], total = total, total+count
		}
		require.Equal(t, total, offsets(got))
		requireSame(t, want, got)
	}
	checkSeeded(t, 30, func(t *rapid.T) {
		n := drawSize(t, 8, sweepLen)
		drawCrew(t).run(func(task *forkjoin.Task) {
			check(t, n, func(s []level) level { return Offsets(task, s) })
			check(t, n+1, func(s []level) level { return sharedOffsets(task, s) })
		})
	})
	check(t, minSharedOffsets, func(s []level) level { return Offsets(nil, s) })
}

func TestMinAndMaxEqualSlices(t *testing.T) {
	checkSeeded(t, 60, func(t *rapid.T) {
		keys := append(drawKeys(t, 10, 5000), 3)
		s, compare := upTo(len(keys)), byKey(keys)
		drawCrew(t).run(func(task *forkjoin.Task) {
			require.Equal(t, slices.MinFunc(s, compare), MinFunc(task, s, compare))
			require.Equal(t, slices.MaxFunc(s, compare), MaxFunc(task, s, compare))
		})
	})
	assert.PanicsWithValue(t, "parfor: MinFunc of an empty slice", func() { MinFunc(nil, []int{}, cmp.Compare) })
	assert.PanicsWithValue(t, "parfor: MaxFunc of an empty slice", func() { MaxFunc(nil, []int{}, cmp.Compare) })
}

func serialMerge[E any](a, b []E, compare func(a, b E) int) []E {
	out := make([]E, 0, len(a)+len(b))
	for len(a) > 0 && len(b) > 0 {
		if compare(b[0], a[0]) < 0 {
			out, b = append(out, b[0]), b[1:]
		} else {
			out, a = append(out, a[0]), a[1:]
		}
	}
	return append(append(out, a...), b...)
}

func TestMergeFuncEqualsALoop(t *testing.T) {
	checkSeeded(t, 60, func(t *rapid.T) {
		keys := drawKeys(t, 1024, 2*mergeLen)
		s, compare, mid := upTo(len(keys)), byKey(keys), rapid.IntRange(0, len(keys)).Draw(t, "mid")
		a, b := s[mid:], s[:mid]
		drawCrew(t).run(func(task *forkjoin.Task) {
			requireAllIndices(t, MergeFunc(task, a, b, compare))
			slices.SortFunc(a, compare)
			slices.SortFunc(b, compare)
			requireSame(t, serialMerge(a, b, compare), MergeFunc(task, a, b, compare))
		})
	})
	assert.Nil(t, MergeFunc[[]int](nil, nil, nil, cmp.Compare))
}

func TestOnlyMemoryWithoutPointersGoesUnzeroed(t *testing.T) {
	type plain struct {
		A [3]complex128
		B struct{ C uintptr }
	}
	for _, x := range []any{true, level(0), 1.5, plain{}, [2]plain{}} {
		assert.False(t, hasPointers(reflect.TypeOf(x)), "%T", x)
	}
	for _, x := range []any{"", new(int), []int{}, map[int]int{}, make(chan int), func() {}, unsafe.Pointer(nil), [1]any{}, struct {
		A int
		B [1]struct{ C string }
	}{}} {
		assert.True(t, hasPointers(reflect.TypeOf(x)), "%T", x)
	}
	s := unzeroed[plain](minUnzeroed)
	assert.Equal(t, [2]int{minUnzeroed, minUnzeroed}, [2]int{len(s), cap(s)})
}

func TestReusedBuffersKeepNothingAlive(t *testing.T) {
	const n = 4 * chunkBytes
	big := new([1000]int)
	gone, each := weak.Make(big), slices.Repeat([]*[1000]int{big}, n)
	first := FlatMap(nil, upTo(n), func(dst []int, x int) []int { return append(dst, x) })
	FlatMap(nil, upTo(n), func(dst []int, _ int) []int { return append(dst, -1) })
	requireSame(t, upTo(n), first)

	// A pool lets go only at the second collection.
	defer debug.SetGCPercent(debug.SetGCPercent(-1))
	crew(1).run(func(task *forkjoin.Task) {
		FlatMap(task, each, func(dst []*[1000]int, x *[1000]int) []*[1000]int { return append(dst, x) })
		Distinct(task, each)
	})
	clear(each)
	runtime.GC()
	assert.Nil(t, gone.Value())
}
