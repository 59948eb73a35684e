package parfor

import (
	"cmp"
	"strings"
	"sync/atomic"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/algo/sorting"
)

const (
	// The shortest input that is cut into buckets.
	minDistributed        = 1 << 16
	minDistributedStrings = 1 << 13
	// The longest bucket that is not cut again. It and the buffers of its serial
	// sort about fill a level 2 cache.
	maxBucket        = 1 << 17
	maxBucketStrings = 1 << 15
	// The length of bucket aimed at, where there can be enough of them.
	bucketLen        = 1 << 12
	bucketLenStrings = 1 << 10
)

// sortFloats sorts floats, given their bits.
func sortFloats[E sorting.FloatBits](t *forkjoin.Task, s []E) {
	sweep(t, len(s), func(lo, hi int) { sorting.FloatsToKeys(s[lo:hi]) })
	sortIntegers(t, s)
	sweep(t, len(s), func(lo, hi int) { sorting.KeysToFloats(s[lo:hi]) })
}

func sortIntegers[E sorting.Integer](t *forkjoin.Task, s []E) {
	if len(s) < minDistributed {
		sorting.SortIntegers(s)
		return
	}
	distributeIntegers(t, s, sorting.FullBudget)
}

func distributeIntegers[E sorting.Integer](t *forkjoin.Task, s []E, budget sorting.Budget) {
	if countingSort(t, s) {
		return
	}
	distribute(t, s, sorting.ByValue(s, bucketsFor(len(s), bucketLen)), func(bucket []E) {
		switch budget := budget.After(len(bucket), len(s)); {
		case len(bucket) <= maxBucket:
			sorting.SortIntegers(bucket)
		case budget <= 0:
			SortFunc(t, bucket, cmp.Compare)
		default:
			distributeIntegers(t, bucket, budget)
		}
	})
}

// countingSort sorts s if its keys lie close together, and reports whether so.
func countingSort[E sorting.Integer](t *forkjoin.Task, s []E) bool {
	if !sorting.Narrow(sorting.Extremes([]E{s[0], s[1], s[len(s)/3], s[len(s)/2], s[len(s)-1]})) {
		return false
	}
	pieces := cutRange(0, len(s), uint(max(len(s)/(8*workers(t)), sweepLen)))
	ends := make([]E, 2*pieces.count)
	pieces.each(t, func(i uint, lo, hi int) { ends[2*i], ends[2*i+1] = sorting.Extremes(s[lo:hi]) })
	least, greatest := sorting.Extremes(ends)
	if !sorting.Narrow(least, greatest) {
		return false
	}
	parts := make([]sorting.Histogram[E], pieces.count)
	pieces.each(t, func(i uint, lo, hi int) { parts[i] = sorting.Count(s[lo:hi], least, greatest) })
	all := sorting.Sum(parts)
	pieces.each(t, func(_ uint, lo, hi int) { all.Fill(s, lo, hi) })
	return true
}

func sortStrings(t *forkjoin.Task, s []string) {
	if len(s) < minDistributedStrings {
		sorting.SortStrings(s, 0, sorting.FullBudget)
		return
	}
	distributeStrings(t, s, 0, sorting.FullBudget)
}

// distributeStrings sorts strings that agree in their first known bytes.
func distributeStrings(t *forkjoin.Task, s []string, known int, budget sorting.Budget) {
	var common atomic.Int64
	common.Store(int64(len(s[0])))
	sweep(t, len(s), func(lo, hi int) {
		lowerTo(&common, int64(sorting.CommonPrefix(s[lo:hi], s[0][:common.Load()], known)))
	})
	depth := int(common.Load())
	distribute(t, s, sorting.ByPrefix(s, depth, bucketsFor(len(s), bucketLenStrings)), func(bucket []string) {
		switch budget := budget.After(len(bucket), len(s)); {
		case len(bucket) <= maxBucketStrings:
			sorting.SortStrings(bucket, depth, budget)
		case budget <= 0:
			SortFunc(t, bucket, strings.Compare)
		default:
			distributeStrings(t, bucket, depth, budget)
		}
	})
}

// bucketsFor allows for the two buckets of outliers.
func bucketsFor(n, length int) int { return min(n/length+2, sorting.MaxBuckets) }

// distribute cuts s into buckets in place and calls sort on each, all in
// parallel. It skips those in order, as the bucket of a frequent key is.
func distribute[E cmp.Ordered](t *forkjoin.Task, s []E, by sorting.Classifier[E], sort func(bucket []E)) {
	d := sorting.NewDistribution(s, by)
	eachOf(t, uint(d.Stripes()), func(uint) { d.Collect() })
	For(t, 0, d.Plan(), d.Move, Grain(1))
	d.Align()
	For(t, 0, d.Buckets(), func(b int) {
		if bucket := d.Bucket(b); ascending(t, bucket) < len(bucket) {
			sort(bucket)
		}
	}, Grain(1))
	d.Close()
}
