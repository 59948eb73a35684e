package sorting

import (
	"math/bits"
	"math/rand/v2"
)

const (
	// MaxBuckets is the most buckets a distribution makes.
	MaxBuckets = 256
	// oversampling is the number of keys sampled for each bucket.
	oversampling = 8
	// The classifier's table has 2^coarseCells entries, which stay in the level
	// 1 cache, or 2^fineCells if the keys are crowded, as those of floats are.
	coarseCells = 11
	fineCells   = 16
)

// A Classifier assigns elements to buckets of about equal size, in order.
type Classifier[E any] interface {
	bucketCount() int
	// gather adds elements to c until a block is full. It returns how many it
	// took, and the block's bucket or none.
	gather(c *collector[E], s []E) (n, full int)
}

// ByValue returns a classifier for s with at most the given number of buckets,
// from 4 to MaxBuckets. Unless all keys are equal, no bucket gets them all.
func ByValue[E Integer](s []E, buckets int) Classifier[E] {
	return newCells(buckets, len(s), func(i int) E { return s[i] })
}

// ByPrefix is ByValue for strings that agree in their first depth bytes. Their
// keys are the next eight.
func ByPrefix(s []string, depth, buckets int) Classifier[string] {
	return &prefixCells{*newCells(buckets, len(s), func(i int) uint64 { return prefix(s[i][depth:]) }), depth}
}

// cells cuts the range of a sample into equal cells, and looks up the bucket of
// a key's cell. The first and the last bucket take the keys outside that range.
type cells[E Integer] struct {
	least   E      // of the sample
	span    uint64 // from least to the greatest of the sample
	shift   uint   // a key's cell is its distance from least, shifted by this
	table   []uint8
	buckets int
}

func newCells[E Integer](buckets, n int, key func(i int) E) *cells[E] {
	// With the places drawn first, the cache misses overlap.
	places := make([]int, (buckets-2)*oversampling)
	for i := range places {
		places[i] = rand.IntN(n)
	}
	sample := make([]E, len(places))
	for i, at := range places {
		sample[i] = key(at)
	}
	SortIntegers(sample)

	c := &cells[E]{least: sample[0], span: distance(sample[0], sample[len(sample)-1])}
	c.shift = uint(max(bits.Len64(c.span)-coarseCells, 0))
	if c.crowded(sample) {
		c.shift = uint(max(bits.Len64(c.span)-fineCells, 0))
	}
	c.table = make([]uint8, c.span>>c.shift+1)

	// A bucket ends before the cell of each quantile. A cell with several
	// quantiles ends one too, so a frequent key gets a bucket to itself.
	bucket, filled, previous := 1, 0, 0
	fill := func(end int) {
		if end > filled {
			for ; filled < end; filled++ {
				c.table[filled] = uint8(bucket)
			}
			bucket++
		}
	}
	for i := oversampling; i < len(sample); i += oversampling {
		cell := c.cell(sample[i])
		fill(cell + bit(cell == previous))
		previous = cell
	}
	fill(len(c.table))
	c.buckets = bucket + 1
	return c
}

func (c *cells[E]) cell(x E) int { return int(distance(c.least, x) >> c.shift) }

// crowded reports whether some cell has two buckets' worth of differing keys.
func (c *cells[E]) crowded(sample []E) bool {
	for i := 2 * oversampling; i < len(sample); i += oversampling {
		if a, b := sample[i-2*oversampling], sample[i]; a != b && c.cell(a) == c.cell(b) {
			return true
		}
	}
	return false
}

func (c *cells[E]) bucketCount() int { return c.buckets }

func (c *cells[E]) bucket(x E) uint8 {
	if d := uint64(x) - uint64(c.least); d <= c.span {
		return c.table[d>>(c.shift%64)]
	}
	if x < c.least {
		return 0
	}
	return uint8(c.buckets - 1)
}

func (c *cells[E]) gather(into *collector[E], s []E) (n, full int) {
	for i, x := range s {
		if b := c.bucket(x); into.add(b, x) {
			return i + 1, int(b)
		}
	}
	return len(s), none
}

type prefixCells struct {
	cells[uint64]
	depth int
}

func (c *prefixCells) gather(into *collector[string], s []string) (n, full int) {
	for i, x := range s {
		if b := c.bucket(prefix(x[c.depth:])); into.add(b, x) {
			return i + 1, int(b)
		}
	}
	return len(s), none
}
