package sorting

import (
	"math/bits"

	"github.com/filch/filch/internal/algo/spare"
)

// Integer lists the types that the radix sort works on. Callers view other
// numbers as one of these.
type Integer interface {
	int8 | int16 | int32 | int64 | uint8 | uint16 | uint32 | uint64
}

const (
	// maxDigit is the widest digit, in bits. Two tables of counts for it fill
	// a third of a level 1 cache.
	maxDigit = 11
	// spareBits is how many bits beyond log n a round sorts by, so that about
	// one random key in 2^spareBits is left tied with another.
	spareBits = 5
	// maxIntegerInsertion is the longest slice sorted by insertion.
	maxIntegerInsertion = 24
)

type counts = [1 << maxDigit]uint32

// SortIntegers sorts s, which should fit a core's cache and must have fewer
// than 2^32 elements.
func SortIntegers[E Integer](s []E) {
	r := spare.Borrow[radix[E]]()
	r.sort(s)
	spare.GiveBack(r)
}

type radix[E Integer] struct {
	buf       []E
	low, high counts
}

// sort is SortIntegers.
//
// A round orders the keys by the two leading digits of their distance from the
// least key, less significant digit first. That leaves few keys out of order,
// and only among neighbours with the same two digits, which get another round.
func (r *radix[E]) sort(s []E) {
	if len(s) <= maxIntegerInsertion {
		insertIntegers(s)
		return
	}
	least, greatest := Extremes(s)
	span := bits.Len64(distance(least, greatest))
	if span == 0 {
		return
	}
	size := bits.Len(uint(len(s)))
	if span <= min(maxDigit, size) {
		r.countingSort(s, least, span)
		return
	}
	if len(s) >= minTallied && sortFewKeys(s) {
		return
	}
	if len(r.buf) < len(s) {
		r.buf = make([]E, roundUp(len(s)))
	}
	width := min(maxDigit, (size+spareBits)/2, (span+1)/2)
	shift := max(span-2*width, 0)
	low, high := r.low[:1<<width], r.high[:1<<width]
	clear(low)
	clear(high)
	r.countDigits(s, least, uint(shift), uint(width))
	toOffsets(low, high)
	buf := r.buf[:len(s)]
	scatter(buf, s, &r.low, least, uint(shift), 1<<width-1)
	scatter(s, buf, &r.high, least, uint(shift+width), 1<<width-1)
	if shift > 0 {
		r.sortTies(s, least, uint(shift))
	}
}

// distance is x - least for x >= least, which never overflows.
func distance[E Integer](least, x E) uint64 { return uint64(x) - uint64(least) }

// Extremes returns the least and the greatest of s, which is not empty.
//
//go:noinline
func Extremes[E Integer](s []E) (least, greatest E) {
	least, greatest = s[0], s[0]
	for ; len(s) >= 2; s = s[2:] {
		least = min(least, min(s[0], s[1]))
		greatest = max(greatest, max(s[0], s[1]))
	}
	if len(s) == 1 {
		return min(least, s[0]), max(greatest, s[0])
	}
	return least, greatest
}

// countingSort sorts keys that lie within 2^span of least.
func (r *radix[E]) countingSort(s []E, least E, span int) {
	clear(r.low[:1<<span])
	for _, x := range s {
		r.low[distance(least, x)%(1<<maxDigit)]++
	}
	for d, n := range r.low[:1<<span] {
		fill(s[:n], least+E(d))
		s = s[n:]
	}
}

// The inner loops are kept out of line, where all their values fit registers.

//go:noinline
func (r *radix[E]) countDigits(s []E, least E, shift, width uint) {
	mask := (uint64(1)<<width - 1) % (1 << maxDigit)
	for _, x := range s {
		d := distance(least, x) >> (shift % 64)
		r.low[d&mask]++
		r.high[d>>(width%64)%(1<<maxDigit)]++
	}
}

// toOffsets replaces each count in both tables by the sum of those before it.
func toOffsets(a, b []uint32) {
	var sumA, sumB uint32
	b = b[:len(a)]
	for i := range a {
		a[i], sumA = sumA, sumA+a[i]
		b[i], sumB = sumB, sumB+b[i]
	}
}

//go:noinline
func scatter[E Integer](dst, src []E, next *counts, least E, shift uint, mask uint64) {
	mask %= 1 << maxDigit
	for _, x := range src {
		d := distance(least, x) >> (shift % 64) & mask
		i := next[d]
		next[d] = i + 1
		dst[i] = x
	}
}

// sortTies finishes s, which is in order but for the low shift bits of each
// key's distance from least.
func (r *radix[E]) sortTies(s []E, least E, shift uint) {
	shift %= 64
	for {
		i := Ascending(s)
		if i == len(s) {
			return
		}
		digits := distance(least, s[i]) >> shift
		lo, hi := i-1, i+1
		for lo > 0 && distance(least, s[lo-1])>>shift == digits {
			lo--
		}
		for hi < len(s) && distance(least, s[hi])>>shift == digits {
			hi++
		}
		if hi-lo == 2 {
			s[i-1], s[i] = s[i], s[i-1]
		} else {
			r.sort(s[lo:hi])
		}
		s = s[hi:]
	}
}

func insertIntegers[E Integer](s []E) {
	for i := 1; i < len(s); i++ {
		x, j := s[i], i
		for ; j > 0 && x < s[j-1]; j-- {
			s[j] = s[j-1]
		}
		s[j] = x
	}
}

// roundUp rounds a buffer's length up to a power of two, so that it seldom grows.
func roundUp(n int) int { return 1 << bits.Len(uint(n-1)) }
