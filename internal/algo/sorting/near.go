package sorting

import (
	"math/bits"
	"slices"
)

// NearlyAscending reports whether a sample of s, of up to 256 elements, is in order
// but for a few in a hundred, or is so once rotated.
func NearlyAscending[E any](s []E, cmp func(a, b E) int) bool {
	samples := min(max(1<<(bits.Len(uint(len(s)))/2), 16), 256)
	step := len(s) / samples
	if step < 2 {
		return false
	}
	allowed := 2 + samples/32
	at := func(i int) E { return s[i*step+step/3] }
	falls := func(gap, limit int) (n int) {
		for i := gap; i < samples && n <= limit; i++ {
			n += bit(cmp(at(i), at(i-gap)) < 0)
		}
		return n
	}
	// A few long runs that overlap have few falls too, but not over a long gap.
	n := falls(1, allowed)
	return n == 0 || n <= allowed && (falls(samples/4, 2*allowed) <= 2*allowed || n == 1 && cmp(at(samples-1), at(0)) <= 0)
}

// LongRun is the length of runs from which merging them beats a radix sort.
const LongRun = 512

// LongRuns reports whether the runs of s seem that long, or else very few.
// It looks at a few windows, up to 1/32 of s.
func LongRuns[E any](s []E, cmp func(a, b E) int) bool {
	const windows, maxWindow = 8, 512
	step := len(s) / windows
	size := min(step/32, maxWindow)
	allowed := 2 + windows*size/LongRun
	for w := range windows {
		for rest := s[w*step+step/3:][:size]; len(rest) > 0; allowed-- {
			if rest = rest[AscendingFunc(rest, cmp):]; len(rest) == 0 {
				break
			}
			if allowed == 0 {
				return false
			}
		}
	}
	return true
}

// InsertNearby sorts s by insertion, stably, if its elements are on average a few
// places from their own. Otherwise it soon gives up and returns false.
func InsertNearby[E any](s []E, cmp func(a, b E) int) bool {
	const places = 8
	credit := places * places
	for i := 1; i < len(s); i++ {
		x, j := s[i], i
		for ; j > 0 && cmp(x, s[j-1]) < 0; j-- {
			s[j], s[j-1] = s[j-1], x
		}
		if credit += places - (i - j); credit < 0 {
			return false
		}
	}
	return true
}

// Overlap narrows a merge of the sorted s[:mid] and s[mid:] to the elements that
// have to move.
func Overlap[E any](s []E, mid int, cmp func(a, b E) int) (overlap []E, newMid int) {
	if mid == 0 || mid == len(s) || cmp(s[mid], s[mid-1]) >= 0 {
		return nil, 0
	}
	lo := mid - 1 - trailingAbove(s[:mid-1], s[mid], cmp)
	hi := mid + 1 + leadingBelow(s[mid+1:], s[mid-1], cmp)
	return s[lo:hi], mid - lo
}

// Insert merges the sorted s[:mid] and s[mid:], stably, with a copy of the shorter
// one. It finds all their places before it moves any element.
func Insert[E any](s []E, mid int, cmp func(a, b E) int) {
	passed := make([]int, 0, 16) // how many of the longer side each element passes, beyond the last
	if mid <= len(s)-mid {
		rest := s[mid:]
		for _, x := range s[:mid] {
			n := leadingBelow(rest, x, cmp)
			passed, rest = append(passed, n), rest[n:]
		}
		for i, x := range append([]E(nil), s[:mid]...) {
			n := copy(s, s[mid-i:][:passed[i]])
			s[n], s = x, s[n+1:]
		}
		return
	}
	rest := s[:mid]
	for _, x := range slices.Backward(s[mid:]) {
		n := trailingAbove(rest, x, cmp)
		passed, rest = append(passed, n), rest[:len(rest)-n]
	}
	for i, x := range slices.Backward(append([]E(nil), s[mid:]...)) {
		n := passed[len(passed)-1-i]
		copy(s[mid-n+i+1:], s[mid-n:mid])
		mid -= n
		s[mid+i] = x
	}
}

// leadingBelow returns how many elements of the sorted s are less than x. It takes
// about twice the logarithm of the answer in comparisons.
func leadingBelow[E any](s []E, x E, cmp func(a, b E) int) int {
	lo, hi := 0, 0
	for hi < len(s) && cmp(s[hi], x) < 0 {
		lo, hi = hi+1, hi+min(hi+1, len(s)-hi)
	}
	for lo < hi {
		if i := lo + (hi-lo)/2; cmp(s[i], x) < 0 {
			lo = i + 1
		} else {
			hi = i
		}
	}
	return lo
}

// trailingAbove is leadingBelow from the other end, for those greater than x.
func trailingAbove[E any](s []E, x E, cmp func(a, b E) int) int {
	lo, hi, last := 0, 0, len(s)-1
	for hi < len(s) && cmp(x, s[last-hi]) < 0 {
		lo, hi = hi+1, hi+min(hi+1, len(s)-hi)
	}
	for lo < hi {
		if i := lo + (hi-lo)/2; cmp(x, s[last-i]) < 0 {
			lo = i + 1
		} else {
			hi = i
		}
	}
	return lo
}
