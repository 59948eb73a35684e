package parfor

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/algo/sorting"
)

// keyPatterns give the bits of element i of n.
var keyPatterns = map[string]func(r *rand.Rand, i, n int) int64{
	"random":      func(r *rand.Rand, _, _ int) int64 { return int64(r.Uint64()) },
	"sorted":      func(_ *rand.Rand, i, _ int) int64 { return int64(i / 2) },
	"reversed":    func(_ *rand.Rand, i, _ int) int64 { return int64(-i) },
	"falling":     func(_ *rand.Rand, i, _ int) int64 { return int64(-i / 3) },
	"equal":       func(*rand.Rand, int, int) int64 { return 7 },
	"rotated":     func(_ *rand.Rand, i, n int) int64 { return int64((i + 1) % n) },
	"organ pipe":  func(_ *rand.Rand, i, n int) int64 { return int64(min(i, n-i)) },
	"sawtooth":    func(_ *rand.Rand, i, _ int) int64 { return int64(i % 1000) },
	"two runs":    func(r *rand.Rand, i, n int) int64 { return int64(i%(n/2+1)*4 + r.IntN(4)) },
	"jittered":    func(r *rand.Rand, i, _ int) int64 { return int64(i + r.IntN(8)) },
	"few":         func(r *rand.Rand, _, _ int) int64 { return r.Int64N(16) - 8 },
	"two":         func(r *rand.Rand, _, _ int) int64 { return r.Int64N(2) << 50 },
	"few and far": func(r *rand.Rand, _, _ int) int64 { return r.Int64N(5) * 0x3456789abcdef123 },
	"extremes":    func(r *rand.Rand, _, _ int) int64 { return math.MaxInt64 + r.Int64N(4) - 1 },
	"all sizes":   func(r *rand.Rand, _, _ int) int64 { return int64(r.Uint64()) >> r.IntN(64) },
	"clusters":    func(r *rand.Rand, _, _ int) int64 { return r.Int64N(2)<<60 + r.Int64N(3)<<30 + r.Int64N(5000) },
	"nearly sorted": func(r *rand.Rand, i, n int) int64 {
		if r.IntN(100) == 0 {
			return int64(r.IntN(n))
		}
		return int64(i)
	},
	"appended": func(r *rand.Rand, i, n int) int64 {
		if i >= n-n/tailShare {
			return int64(r.IntN(n+20) - 10)
		}
		return int64(i)
	},
	"outliers": func(r *rand.Rand, _, _ int) int64 {
		if r.IntN(500) == 0 {
			return int64(r.Uint64())
		}
		return 42
	},
}

var patternNames = func() []string {
	maps.Copy(keyPatterns, nearPatterns)
	return slices.Sorted(maps.Keys(keyPatterns))
}()

func makeKeys(pattern string, n int, seed uint64) []int64 {
	r, key := rand.New(rand.NewPCG(seed, 0)), keyPatterns[pattern]
	s := make([]int64, n)
	for i := range s {
		s[i] = key(r, i, n)
	}
	return s
}

func drawKeys(t *rapid.T, cutoffs ...int) []int64 {
	return makeKeys(rapid.SampledFrom(patternNames).Draw(t, "pattern"), drawSize(t, cutoffs...), rapid.Uint64().Draw(t, "seed"))
}

func checkSort[E cmp.Ordered](t require.TestingT, c crew, keys []int64, convert func(int64) E) {
	got := make([]E, len(keys))
	for i, key := range keys {
		got[i] = convert(key)
	}
	want := slices.Clone(got)
	slices.Sort(want)
	c.run(func(task *forkjoin.Task) { Sort(task, got) })
	for i := range want {
		if cmp.Compare(want[i], got[i]) != 0 {
			require.Fail(t, fmt.Sprintf("element %d of %d is %v, want %v", i, len(want), got[i], want[i]))
		}
	}
}

type (
	level   int16
	celsius float64
	label   string
)

func sortsAs[E interface {
	~int | ~int8 | ~int16 | ~int32 | ~int64 | ~uint | ~uint8 | ~uint16 | ~uint32 | ~uint64 | ~uintptr | ~float32 | ~float64
}](t require.TestingT, c crew, keys []int64) {
	checkSort(t, c, keys, func(key int64) E { return E(key) })
}

func TestSortEqualsSlicesForEveryNumericType(t *testing.T) {
	for name, check := range map[string]func(require.TestingT, crew, []int64){
		"int": sortsAs[int], "int8": sortsAs[int8], "level": sortsAs[level], "int32": sortsAs[int32], "int64": sortsAs[int64],
		"uint": sortsAs[uint], "uint8": sortsAs[uint8], "uint16": sortsAs[uint16], "uint32": sortsAs[uint32],
		"uint64": sortsAs[uint64], "uintptr": sortsAs[uintptr], "float32": sortsAs[float32], "celsius": sortsAs[celsius],
	} {
		t.Run(name, func(t *testing.T) {
			check(t, 2, makeKeys("all sizes", minRadix, 1))
			if testing.Short() {
				return
			}
			if name == "int8" || name == "level" || name == "uint32" || name == "float32" {
				check(t, 2, makeKeys("random", minDistributed, 1))
			}
			checkSeeded(t, 8, func(t *rapid.T) { check(t, drawCrew(t), drawKeys(t, minRadix, 4000)) })
		})
	}
}

func TestSortEqualsSlices(t *testing.T) {
	checkSeeded(t, 20, func(t *rapid.T) {
		sortsAs[int64](t, drawCrew(t), drawKeys(t, minRadix, minDistributedStrings, minDistributed))
	})
}

func TestSortOfEveryPattern(t *testing.T) {
	for i, pattern := range patternNames {
		sizes := []int{minRadix - 1, minRadix, minDistributed - 1 + i%3}
		switch {
		case testing.Short():
			sizes = sizes[:2]
		case pattern == "clusters" || pattern == "extremes": // a bucket is cut again
			sizes = append(sizes, 2*maxBucket+5000)
		}
		t.Run(pattern, func(t *testing.T) {
			for _, n := range sizes {
				sortsAs[int64](t, crews[i%len(crews)], makeKeys(pattern, n, 1))
			}
		})
	}
}

// Pieces are checked for order in parallel, and so must their borders be.
func TestSortSeesOneElementOutOfPlace(t *testing.T) {
	for _, n := range []int{1000, 1001, 3 * glanceLen} {
		if n > glanceLen && testing.Short() {
			return
		}
		want := upTo(n)
		for _, at := range []int{1, n / 4, n / 3, n / 2, n/2 + 1, 2 * n / 3, 3 * n / 4, n - n/tailShare, n - 1} {
			s := slices.Clone(want)
			s[at-1], s[at] = s[at], s[at-1]
			assert.Equal(t, at, runLength(nil, nil, s, glanceLen, sorting.Ascending))
			slices.Reverse(s)
			assert.False(t, reverseDescending(nil, s), "at %d of %d", at, n)
			s[at-1], s[at] = s[at], s[at-1]
			requireSame(t, want, s)
		}
		s := slices.Clone(want)
		slices.Reverse(s)
		assert.True(t, reverseDescending(nil, s))
		requireSame(t, want, s)
	}
}

// The sample that finds a dominant key can be wrong.
func TestSortAroundAnyKey(t *testing.T) {
	checkSeeded(t, 20, func(t *rapid.T) {
		s := append(drawKeys(t, 8, minRadix), 42)
		if !testing.Short() && rapid.IntRange(0, 4).Draw(t, "long") == 4 {
			s = slices.Repeat(s, glanceLen/len(s)+1)
		}
		want := slices.Sorted(slices.Values(s))
		sortAround(nil, s, s[len(s)/2])
		requireSame(t, want, s)
	})
}

func TestDistributionFallsBackToComparisons(t *testing.T) {
	if testing.Short() {
		t.Skip("needs a long input")
	}
	// Most keys are in one cluster, far from the others.
	s := makeKeys("random", maxBucket+maxBucket/4, 1)
	for i := range s {
		if i%10 > 0 {
			s[i] = 1<<40 + s[i]&0xff
		}
	}
	want := slices.Sorted(slices.Values(s))
	distributeIntegers(nil, s, 1)
	requireSame(t, want, s)
}

func TestSortKeepsTheBitsOfFloats(t *testing.T) {
	special := []float64{
		math.NaN(), -math.NaN(), math.Float64frombits(1<<64 - 1), math.Float64frombits(1<<63 - 1), math.Float64frombits(0x7ff0000000000001),
		math.Inf(1), math.Inf(-1), 0, math.Copysign(0, -1), math.MaxFloat64, -math.MaxFloat64, 5e-324, -5e-324,
	}
	toFloat := func(key int64) float64 {
		if key%3 == 0 {
			return special[uint64(key)%uint64(len(special))]
		}
		return math.Float64frombits(uint64(key))
	}
	checkSeeded(t, 20, func(t *rapid.T) {
		keys, c := drawKeys(t, minRadix, sweepLen), drawCrew(t)
		checkSort(t, c, keys, func(key int64) float32 { return float32(toFloat(key)) })
		checkSort(t, c, keys, func(key int64) float32 { return math.Float32frombits(uint32(key)) })

		s := Map(nil, keys, toFloat)
		before := Map(nil, s, math.Float64bits)
		c.run(func(task *forkjoin.Task) { Sort(task, s) })
		require.True(t, slices.IsSorted(s))
		after := Map(nil, s, math.Float64bits)
		slices.Sort(before)
		slices.Sort(after)
		requireSame(t, before, after)
	})
}

var stringShapes = map[string]func(key int64) label{
	"decimal": func(key int64) label { return label(strconv.FormatInt(key, 10)) },
	"paths": func(key int64) label {
		return label("https://example.com/" + strconv.Itoa(int(key&3)) + "/a/long/shared/part/" + strconv.Itoa(int(key>>2&0xfff)))
	},
	// Only their lengths tell some of these apart.
	"zeros": func(key int64) label { return label(strings.Repeat("\x00", int(key&15)) + "\xff\x00"[:key>>4&1*2]) },
	// Each round sets only a few of these aside.
	"stairs": func(key int64) label { return label(strings.Repeat("a", int(key&255)) + "b"[:key>>8&1]) },
}

func TestSortEqualsSlicesForStrings(t *testing.T) {
	for name, shape := range stringShapes {
		t.Run(name, func(t *testing.T) {
			checkSeeded(t, 10, func(t *rapid.T) { checkSort(t, drawCrew(t), drawKeys(t, minRadix, minDistributedStrings), shape) })
			if !testing.Short() {
				checkSort(t, 3, makeKeys("random", 2*maxBucketStrings, 1), shape)
			}
		})
	}
}

// Measure sees parallelism only where there are forks. Each stripe and each bucket
// must be one, however few workers there are.
func TestMeasureSeesThePiecesOfASort(t *testing.T) {
	s := makeKeys("random", 1<<19, 1)
	_, p := forkjoin.Measure(func(task *forkjoin.Task, s []int64) int { Sort(task, s); return 0 }, s)
	assert.True(t, slices.IsSorted(s))
	assert.Greater(t, p.Forks, uint64(len(s)/bucketLen+len(s)/sweepLen))
}
