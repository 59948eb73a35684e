package parfor

import (
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/filch/filch/forkjoin"
)

// An interval is a reduction that notices operands out of order, missing or
// repeated, and whose shape tells one grouping from another.
type interval struct {
	lo, hi int
	broken bool
	shape  uint64
}

func newInterval(lo, hi int) interval { return interval{lo: lo, hi: hi, shape: uint64(hi)} }

func joinIntervals(a, b interval) interval {
	shape := (a.shape*0x9e3779b97f4a7c15 ^ b.shape) * 0xbf58476d1ce4e5b9
	return interval{a.lo, b.hi, a.broken || b.broken || a.hi != b.lo, shape ^ shape>>29}
}

// intervalTree is the grouping that Reduce gives pieces of one.
func intervalTree(lo, hi int) interval {
	if hi-lo == 1 {
		return newInterval(lo, hi)
	}
	mid := lo + 1<<(bits.Len(uint(hi-lo-1))-1)
	return joinIntervals(intervalTree(lo, mid), intervalTree(mid, hi))
}

func TestReduceCoversTheRangeInOneGrouping(t *testing.T) {
	checkSeeded(t, 150, func(t *rapid.T) {
		n, grain := drawSize(t, 16, 1<<maxFanBits, 2<<maxFanBits, 5000), drawGrain(t)
		lo := rapid.SampledFrom([]int{0, -17, math.MinInt, math.MaxInt - n}).Draw(t, "lo")
		var results []interval
		for _, c := range crews {
			c.run(func(task *forkjoin.Task) {
				results = append(results, Reduce(task, lo, lo+n, func(lo, hi int) interval {
					leaf := newInterval(lo, hi)
					leaf.broken = grain > 0 && hi-lo > grain || hi == lo && n > 0
					return leaf
				}, joinIntervals, Grain(grain)))
			})
		}
		for _, got := range results {
			require.Equal(t, interval{lo, lo + n, false, results[0].shape}, got)
		}
		if grain >= n {
			require.Equal(t, newInterval(lo, lo+n), results[0])
		}
	})
}

func TestReduceOfAnEmptyRange(t *testing.T) {
	assert.Equal(t, newInterval(5, 5), Reduce(nil, 5, -3, newInterval, joinIntervals))
	got := recovered(func() { Reduce(nil, 0, 0, func(int, int) interval { panic("boom") }, joinIntervals) })
	assert.IsType(t, &forkjoin.PanicError{}, got)
}

func TestReduceOverAllInts(t *testing.T) {
	onEveryCrew(t, func(t *testing.T, task *forkjoin.Task) {
		got := Reduce(task, math.MinInt, math.MaxInt, newInterval, joinIntervals, Grain(math.MaxInt/1000))
		assert.Equal(t, interval{math.MinInt, math.MaxInt, false, got.shape}, got)
	})
}

func TestReduceWithVeryManyLeaves(t *testing.T) {
	// The first leaf ends it, long before memory for the others could be found.
	crew(2).run(func(task *forkjoin.Task) {
		assert.PanicsWithValue(t, "enough", func() {
			Reduce(task, math.MinInt, math.MaxInt, func(int, int) interval { panic("enough") }, joinIntervals, Grain(1))
		})
	})
	if testing.Short() {
		return
	}
	const n = 1<<(2*maxFanBits) + 3 // three levels of loops
	assert.Equal(t, intervalTree(0, n), Reduce(nil, 0, n, newInterval, joinIntervals, Grain(1)))
}

func TestReduceMayReuseItsOperands(t *testing.T) {
	want := upTo(10_000)
	onEveryCrew(t, func(t *testing.T, task *forkjoin.Task) {
		requireSame(t, want, Reduce(task, 0, len(want),
			func(lo, hi int) []int { return slices.Clone(want[lo:hi]) },
			func(a, b []int) []int { return append(a, b...) }))
	})
}

func TestSquareRoot(t *testing.T) {
	const greatest = 1<<(32<<(^uint(0)>>63)/2) - 1
	for _, root := range []uint{1, 2, 3, 4, 100, 255, 256, 46341, greatest} {
		assert.Equal(t, root-1, squareRoot(root*root-1))
		assert.Equal(t, root, squareRoot(root*root))
		assert.Equal(t, root, squareRoot(root*root+2*root))
	}
}

func TestScanCombinesPrefixesInOneGrouping(t *testing.T) {
	checkSeeded(t, 60, func(t *rapid.T) {
		n, grain := drawSize(t, 4, 5000), drawGrain(t)
		// dst is apart from src, the same, or shifted either way.
		shift := rapid.SampledFrom([]int{n, 0, 1, -1, n / 2, -n / 2}).Draw(t, "shift")
		var first []interval
		for _, c := range []crew{1, drawCrew(t)} {
			memory := make([]interval, 3*n+2)
			src, dst := memory[n+1:][:n], memory[n+1+shift:][:n]
			for i := range src {
				src[i] = newInterval(i, i+1)
			}
			c.run(func(task *forkjoin.Task) { Scan(task, dst, src, joinIntervals, Grain(grain)) })
			if first == nil {
				first = slices.Clone(dst)
				for i := range first {
					first[i] = interval{0, i + 1, false, first[i].shape}
				}
			}
			requireSame(t, first, dst)
		}
	})
}

func TestScanOfLongInput(t *testing.T) {
	for _, n := range []int{scanLen, scanLen + 1, scanLen + 12345} {
		s := slices.Repeat([]int{1}, n)
		s[0] = 0
		Scan(nil, s, s, func(a, b int) int { return a + b })
		requireSame(t, upTo(n), s)
	}
}

// A table of cumulative weights is of no use for a binary search if it falls.
func TestScanOfPositiveFloatsNeverFalls(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	s := make([]float64, 20_000)
	for i := range s {
		s[i] = r.Float64() * float64(r.IntN(2))
	}
	Scan(nil, s, s, func(a, b float64) float64 { return a + b }, Grain(10))
	assert.True(t, slices.IsSorted(s))
}

func TestScanRejectsDifferentLengths(t *testing.T) {
	var calls atomic.Int64
	dst := make([]int, 2)
	assert.PanicsWithValue(t, "parfor: Scan needs slices of one length, but len(dst) is 2 and len(src) is 3", func() {
		Scan(nil, dst, []int{1, 2, 3}, func(a, b int) int { calls.Add(1); return a + b })
	})
	assert.Zero(t, calls.Load())
	assert.Equal(t, []int{0, 0}, dst)
}
