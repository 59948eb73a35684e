package sorting

import "sort"

// A Histogram counts the keys that lie in a short range. A counting sort fills
// one for each piece of its input, adds them up, and writes the keys out again.
type Histogram[E Integer] struct {
	least  E
	counts []int
}

// Narrow reports whether a histogram of the keys from least to greatest is
// small enough to stay in the level 1 cache.
func Narrow[E Integer](least, greatest E) bool { return distance(least, greatest) < 1<<maxDigit }

// Count returns the histogram of s, whose keys lie in the given narrow range.
func Count[E Integer](s []E, least, greatest E) Histogram[E] {
	counts := make([]int, distance(least, greatest)+1)
	for _, x := range s {
		counts[distance(least, x)]++
	}
	return Histogram[E]{least, counts}
}

// Sum adds up histograms of one range into the first. In the result, each count
// includes those before it.
func Sum[E Integer](parts []Histogram[E]) Histogram[E] {
	total := 0
	for d := range parts[0].counts {
		for _, part := range parts {
			total += part.counts[d]
		}
		parts[0].counts[d] = total
	}
	return parts[0]
}

// Fill sets s[lo:hi] to those keys of the sorted order. h comes from Sum.
func (h Histogram[E]) Fill(s []E, lo, hi int) {
	for d := sort.SearchInts(h.counts, lo); lo < hi; d++ {
		end := min(h.counts[d], hi)
		fill(s[lo:end], h.least+E(d))
		lo = end
	}
}

func fill[E Integer](s []E, x E) {
	for i := range s {
		s[i] = x
	}
}

const (
	// fewKeys is the most distinct keys that sortFewKeys counts.
	fewKeys = 16
	// minTallied is the shortest slice for which it is worth a try.
	minTallied = 256
)

// sortFewKeys sorts s if it has few distinct keys, however far apart, by counting
// them in a hash table. Otherwise it leaves s alone and returns false.
func sortFewKeys[E Integer](s []E) bool {
	var (
		keys   [256]E
		counts [256]uint32
		found  = make([]E, 0, fewKeys)
	)
	slotOf := func(x E) uint8 {
		at := uint8(uint64(x) * 0x9e3779b97f4a7c15 >> 56)
		for keys[at] != x && counts[at] != 0 {
			at++
		}
		return at
	}
	for _, x := range s {
		at := slotOf(x)
		if counts[at] == 0 {
			if len(found) == fewKeys {
				return false
			}
			keys[at], found = x, append(found, x)
		}
		counts[at]++
	}
	insertIntegers(found)
	for _, x := range found {
		n := counts[slotOf(x)]
		fill(s[:n], x)
		s = s[n:]
	}
	return true
}
