package sorting

import "cmp"

// Ascending returns the length of the longest prefix of s that never falls.
// A NaN is less than any number.
func Ascending[E cmp.Ordered](s []E) int {
	for i := 1; i < len(s); i++ {
		if cmp.Less(s[i], s[i-1]) {
			return i
		}
	}
	return len(s)
}

// Descending returns the length of the longest prefix of s that never rises.
func Descending[E cmp.Ordered](s []E) int {
	for i := 1; i < len(s); i++ {
		if cmp.Less(s[i-1], s[i]) {
			return i
		}
	}
	return len(s)
}

// AscendingFunc is Ascending with a comparator.
func AscendingFunc[E any](s []E, cmp func(a, b E) int) int {
	for i := 1; i < len(s); i++ {
		if cmp(s[i], s[i-1]) < 0 {
			return i
		}
	}
	return len(s)
}

// FallingFunc returns the length of the longest prefix of s in which each
// element is less than the one before. Reversing such a run is stable.
func FallingFunc[E any](s []E, cmp func(a, b E) int) int {
	for i := 1; i < len(s); i++ {
		if cmp(s[i], s[i-1]) >= 0 {
			return i
		}
	}
	return len(s)
}

// SwapMirrored exchanges the elements of a with those of b, which is as long,
// last first.
func SwapMirrored[E any](a, b []E) {
	for i, j := 0, len(b)-1; i < len(a) && j >= 0; i, j = i+1, j-1 {
		a[i], b[j] = b[j], a[i]
	}
}
