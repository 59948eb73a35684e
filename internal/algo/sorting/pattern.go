package sorting

import (
	"cmp"
	"slices"
)

// Ascending returns the length of the longest prefix of s that never falls.
// A NaN is less than any number.
func Ascending[E cmp.Ordered](s []E) int {
	i := 1
	for ; i+4 <= len(s); i += 4 {
		w := (*[5]E)(s[i-1 : i+4])
		if cmp.Less(w[1], w[0]) || cmp.Less(w[2], w[1]) || cmp.Less(w[3], w[2]) || cmp.Less(w[4], w[3]) {
			break
		}
	}
	for ; i < len(s); i++ {
		if cmp.Less(s[i], s[i-1]) {
			return i
		}
	}
	return len(s)
}

// SwapDescending is SwapMirrored for slices that are not empty. It reports whether
// neither ever rose.
func SwapDescending[E cmp.Ordered](a, b []E) bool {
	above, below := a[0], b[len(b)-1]
	for i, j := 0, len(b)-1; i < len(a) && j >= 0; i, j = i+1, j-1 {
		x, y := a[i], b[j]
		if cmp.Less(above, x) || cmp.Less(y, below) {
			SwapMirrored(a[i:], b[:j+1])
			return false
		}
		a[i], b[j] = y, x
		above, below = x, y
	}
	return true
}

// MergeTail merges the sorted s[:mid] and s[mid:], with a copy of the second.
func MergeTail[E cmp.Ordered](s []E, mid int) {
	const stride = 128
	i := mid - 1
	for j, x := range slices.Backward(slices.Clone(s[mid:])) {
		for ; i >= stride && cmp.Less(x, s[i-stride]); i -= stride {
			copy(s[i-stride+j+2:], s[i-stride+1:i+1])
		}
		for ; i >= 0 && cmp.Less(x, s[i]); i-- {
			s[i+j+1] = s[i]
		}
		s[i+j+1] = x
	}
}

// Dominant returns a key that nearly all of s seems to equal, if there is one.
func Dominant[E cmp.Ordered](s []E) (key E, ok bool) {
	const samples, exceptions = 32, 4
	step := len(s) / samples
	if key = s[step/2]; key != s[step+step/2] {
		key = s[2*step+step/2]
	}
	others := 0
	for i := 0; i < samples && others <= exceptions; i++ {
		others += bit(s[i*step+step/2] != key)
	}
	return key, others <= exceptions
}

// OthersFirst moves the elements that differ from key to the front of s and
// returns their number. It is quick if they are few.
func OthersFirst[E cmp.Ordered](s []E, key E) (n int) {
	for i := 0; i < len(s); i++ {
		for rest := s[i:]; len(rest) > 4 && rest[0] == key && rest[1] == key && rest[2] == key && rest[3] == key; rest = rest[4:] {
			i += 4
		}
		if s[i] != key {
			s[n], s[i] = s[i], s[n]
			n++
		}
	}
	return n
}

// AscendingFunc is Ascending with a comparator.
func AscendingFunc[E any](s []E, cmp func(a, b E) int) int {
	i := 1
	for ; i+4 <= len(s); i += 4 {
		switch w := (*[5]E)(s[i-1 : i+4]); {
		case cmp(w[1], w[0]) < 0:
			return i
		case cmp(w[2], w[1]) < 0:
			return i + 1
		case cmp(w[3], w[2]) < 0:
			return i + 2
		case cmp(w[4], w[3]) < 0:
			return i + 3
		}
	}
	for ; i < len(s); i++ {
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
