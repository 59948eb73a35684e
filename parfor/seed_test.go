package parfor

import (
	"fmt"
	"math"
	"math/bits"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/filch/filch/forkjoin"
)

// These numbers are a promise to users. Never change them.
func TestSeedsGiveTheSameNumbersForEver(t *testing.T) {
	assert.Equal(t, []Seed{0x90287996c3e2222a, 0xd94259df0d440a18, 0x8359fff62713a185, 0xe261faff722cfbfe},
		[]Seed{Seed(0).Child(0), Seed(1).Child(1), Seed(1).Child(-1), Seed(math.MaxUint64).Child(math.MaxInt32).Child(2)})
	r := Seed(42).Rand()
	assert.Equal(t, []uint64{0x6ae1d2df89c3585, 0x411c8d273be3390c, 269, 0x3fcd8f4164d145f0},
		[]uint64{r.Uint64(), r.Uint64(), uint64(r.IntN(1000)), math.Float64bits(r.Float64())})

	s := upTo(10)
	Shuffle(nil, s, 42)
	assert.Equal(t, []int{6, 0, 8, 9, 3, 5, 1, 7, 2, 4}, s)
	for n, want := range map[int]uint64{1 << 17: 0xa080c1ebf1ea5670, 1<<17 + 1: 0x936234f166cab224, 1<<22 + 1000: 0xbbece7d6ed6a0354} {
		if n > 2*shuffleLen && testing.Short() {
			continue
		}
		s := upTo(n)
		Shuffle(nil, s, 42)
		var digest uint64
		for _, x := range s {
			digest = digest*1000003 + uint64(x)
		}
		assert.Equal(t, want, digest, "%d elements", n)
	}
}

// requireUniform is Pearson's test that all cells are equally likely. It also
// fails counts that are too even.
func requireUniform(t *testing.T, counts []int, freedom int, context string) {
	t.Helper()
	expected, chiSquare := float64(sumOf(counts))/float64(len(counts)), 0.0
	for _, n := range counts {
		chiSquare += (float64(n) - expected) * (float64(n) - expected) / expected
	}
	require.InDelta(t, freedom, chiSquare, 4.5*math.Sqrt(2*float64(freedom)), context)
}

func TestRelatedSeedsAreIndependent(t *testing.T) {
	const root = Seed(0)
	for name, related := range map[string]func(i int) (a, b Seed){
		"neighbours":       func(i int) (a, b Seed) { return root.Child(2 * i), root.Child(2*i + 1) },
		"one bit apart":    func(i int) (a, b Seed) { return root.Child(i), root.Child(i + 1<<30) },
		"opposite":         func(i int) (a, b Seed) { return root.Child(i + 1), root.Child(-i - 1) },
		"parent and child": func(i int) (a, b Seed) { return Seed(i), Seed(i).Child(0) },
		"cousins":          func(i int) (a, b Seed) { return root.Child(0).Child(i), root.Child(1).Child(i) },
		"paths reversed":   func(i int) (a, b Seed) { return root.Child(i + 1).Child(0), root.Child(0).Child(i + 1) },
		"shifted":          func(i int) (a, b Seed) { return Seed(1).Child(i), Seed(0).Child(i + 1) },
		"nearby roots":     func(i int) (a, b Seed) { return Seed(2 * i), Seed(2*i + 1) },
		"deep":             func(i int) (a, b Seed) { a = Seed(i).Child(0).Child(0).Child(0); return a, a.Child(0).Child(0) },
	} {
		const samples = 1 << 13
		high, low, agree := make([]int, 256), make([]int, 256), make([]int, 64)
		for i := range samples {
			a, b := related(i)
			x, y := a.Rand().Uint64(), b.Rand().Uint64()
			high[x>>60<<4|y>>60]++
			low[x&15<<4|y&15]++
			for same := ^(x ^ y); same != 0; same &= same - 1 {
				agree[bits.TrailingZeros64(same)]++
			}
		}
		requireUniform(t, high, 255, name)
		requireUniform(t, low, 255, name)
		for bit, n := range agree {
			require.InDelta(t, samples/2, n, 4.5*math.Sqrt(samples/4), "%s, bit %d", name, bit)
		}
	}
}

func TestATreeOfSeedsHasNoTwoAlike(t *testing.T) {
	seeds := []Seed{0}
	for i := 0; len(seeds) < 1<<16; i++ {
		seeds = append(seeds, seeds[i].Child(0), seeds[i].Child(1), seeds[i].Child(-1))
	}
	assert.Len(t, Distinct(nil, seeds), len(seeds))
}

func TestShuffleIsTheSameOnAnyWorkers(t *testing.T) {
	checkSeeded(t, 12, func(t *rapid.T) {
		n, seed := drawSize(t, shuffleLen), Seed(rapid.Uint64().Draw(t, "seed"))
		alone, together := upTo(n), upTo(n)
		crew(1).run(func(task *forkjoin.Task) { Shuffle(task, alone, seed) })
		drawCrew(t).run(func(task *forkjoin.Task) { Shuffle(task, together, seed) })
		requireAllIndices(t, alone)
		requireSame(t, alone, together)
	})
}

func TestShuffleMakesAllOrdersEquallyLikely(t *testing.T) {
	for name, shuffle := range map[string]func(*forkjoin.Task, []int, Seed){
		"Shuffle": Shuffle[[]int],
		"dealt":   func(t *forkjoin.Task, s []int, seed Seed) { dealAndShuffle(t, s, make([]int, len(s)), seed) },
	} {
		index, counts := map[string]int{}, make([]int, 24)
		crew(1).run(func(task *forkjoin.Task) {
			for seed := range Seed(1200) {
				s := upTo(4)
				shuffle(task, s, seed)
				order := fmt.Sprint(s)
				if _, ok := index[order]; !ok {
					index[order] = len(index)
				}
				counts[index[order]]++
			}
		})
		requireUniform(t, counts, 23, name)
	}
}

func TestLongShuffleLeavesNoTraceOfTheOrder(t *testing.T) {
	const n, cells = 2 * shuffleLen, 32
	s := upTo(n)
	Shuffle(nil, s, 1)
	cell := func(i int) int { return i / (n / cells) }
	places, neighbours, at := make([]int, cells*cells), make([]int, cells*cells), make([]int, n)
	rises := 0
	for i, x := range s {
		places[cell(i)*cells+cell(x)]++
		at[x] = i
		if i > 0 && x > s[i-1] {
			rises++
		}
	}
	requireUniform(t, places, (cells-1)*(cells-1), "where elements land")
	assert.InDelta(t, n/2, rises, 4.5*math.Sqrt(n/12))
	for _, gap := range []int{1, 8, minDealt} { // within a random word, and across words and dealers
		clear(neighbours)
		for block := range slices.Chunk(at, 2*gap) {
			for i := range gap {
				neighbours[cell(block[i])*cells+cell(block[i+gap])]++
			}
		}
		requireUniform(t, neighbours, cells*cells-cells, fmt.Sprint("where elements land that were apart by ", gap))
	}
}
