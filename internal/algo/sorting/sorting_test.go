package sorting

import (
	"math/rand/v2"
	"slices"
	"strconv"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/filch/filch/internal/algo/spare"
)

// The kernels are tested mostly through parfor. These tests reach the sizes at
// which it does not call them.

func randomKeys(r *rand.Rand, n, bits int) []int64 {
	s := make([]int64, n)
	for i := range s {
		s[i] = int64(r.Uint64()) >> (64 - bits)
	}
	return s
}

func TestSortIntegersOfEverySpan(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for bits := 1; bits <= 64; bits++ {
		for _, n := range []int{0, 1, maxIntegerInsertion, maxIntegerInsertion + 1, 100, 1<<(maxDigit-1) - 1, 1 << (maxDigit - 1)} {
			s := randomKeys(r, n, bits)
			want := slices.Sorted(slices.Values(s))
			SortIntegers(s)
			require.True(t, slices.Equal(want, s), "%d keys of %d bits", n, bits)
		}
	}
}

func TestSortFewKeys(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for round := range 200 {
		keys := append(randomKeys(r, round%(fewKeys+1), 64), 0)
		s := slices.Repeat(keys, 5)
		want := slices.Clone(s)
		if len(keys) <= fewKeys {
			slices.Sort(want)
		}
		require.Equal(t, len(keys) <= fewKeys, sortFewKeys(s))
		require.Equal(t, want, s)
	}
}

func TestSortStringsKeepsNoneAlive(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for _, n := range []int{1, minPrefixed - 1, minPrefixed, 32, 33, 1000} {
		var s []string
		for _, key := range randomKeys(r, n, 30) {
			s = append(s, strconv.FormatInt(key, 2))
		}
		want := slices.Sorted(slices.Values(s))
		SortStrings(s, 0, FullBudget)
		require.Equal(t, want, s)
		require.False(t, slices.ContainsFunc(spare.Borrow[stringRadix]().buf, func(x string) bool { return x != "" }))
	}
}

// Were one call to read on, a profile would take the whole pass for serial.
func TestCollectReadsOneStripe(t *testing.T) {
	s := randomKeys(rand.New(rand.NewPCG(1, 1)), 3*stripeLen, 64)
	rest := slices.Clone(s[stripeLen:])
	d := NewDistribution(s, ByValue(s, 4))
	d.Collect()
	require.Equal(t, 3, d.Stripes())
	require.True(t, slices.Equal(rest, s[stripeLen:]))
}

func TestDistributionOrdersItsBuckets(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for _, n := range []int{1, blockLen - 1, blockLen, blockLen + 1, stripeLen - 1, stripeLen, stripeLen + 1, 3*stripeLen + 77} {
		for collectors, buckets := range map[int]int{1: 4, 2: MaxBuckets, 5: 20} {
			for _, bits := range []int{2, 64} {
				s := randomKeys(r, n, bits)
				want := slices.Sorted(slices.Values(s))
				d := NewDistribution(s, ByValue(s, buckets))
				require.LessOrEqual(t, d.Buckets(), buckets)
				var wg sync.WaitGroup
				for i := range collectors {
					wg.Go(func() {
						for stripe := i; stripe < d.Stripes(); stripe += collectors {
							d.Collect()
						}
					})
				}
				wg.Wait()
				for _, route := range r.Perm(d.Plan()) {
					d.Move(route)
				}
				d.Align()
				for _, b := range r.Perm(d.Buckets()) {
					bucket := d.Bucket(b)
					require.True(t, len(bucket) < n || n == 1, "one bucket got every key")
					SortIntegers(bucket)
				}
				d.Close()
				require.True(t, slices.Equal(want, s), "%d keys of %d bits in %d buckets", n, bits, buckets)
			}
		}
	}
}
