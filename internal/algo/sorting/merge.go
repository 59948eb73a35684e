package sorting

// MergeSort sorts s stably, with buf, which is as long, as working space. The
// result is in buf if toBuf is set, and otherwise in s. Either way, and also
// after a panic, s holds all its elements in some order.
func MergeSort[E any](s, buf []E, toBuf bool, cmp func(a, b E) int) {
	if len(s) <= maxInsertion {
		insertionSort(s, cmp)
		if toBuf {
			copy(buf, s)
		}
		return
	}
	mid := len(s) / 2
	MergeSort(s[:mid], buf[:mid], !toBuf, cmp)
	MergeSort(s[mid:], buf[mid:], !toBuf, cmp)
	if toBuf {
		Merge(buf, s[:mid], s[mid:], cmp)
		return
	}
	CopyOnPanic(s, buf, func() { Merge(s, buf[:mid], buf[mid:], cmp) })
}

// CopyOnPanic calls fn, and copies src to dst if fn does not return.
func CopyOnPanic[E any](dst, src []E, fn func()) {
	returned := false
	defer func() {
		if !returned {
			copy(dst, src)
		}
	}()
	fn()
	returned = true
}

// maxMerge is the longest merge that is not halved first. Halving costs a
// binary search, and finds the long stretches that come from one side alone.
const maxMerge = 1024

// Merge merges the sorted slices a and b into dst, which is as long as both and
// overlaps neither. Of equal elements, those from a come first.
func Merge[E any](dst, a, b []E, cmp func(a, b E) int) {
	switch {
	case len(a) == 0 || len(b) == 0 || cmp(b[0], a[len(a)-1]) >= 0:
		copy(dst[copy(dst, a):], b)
	case len(dst) <= maxMerge:
		interleave(dst, a, b, cmp)
	default:
		k := len(dst) / 2
		i := MergeCut(a, b, k, cmp)
		Merge(dst[:k], a[:i], b[:k-i], cmp)
		Merge(dst[k:], a[i:], b[k-i:], cmp)
	}
}

// interleave is Merge for slices that are not empty.
func interleave[E any](dst, a, b []E, cmp func(a, b E) int) {
	for i, j, x, y := 0, 0, a[0], b[0]; ; {
		if cmp(y, x) < 0 {
			dst[i+j] = y
			if j++; j >= len(b) {
				copy(dst[i+j:], a[i:])
				return
			}
			y = b[j]
		} else {
			dst[i+j] = x
			if i++; i >= len(a) {
				copy(dst[i+j:], b[j:])
				return
			}
			x = a[i]
		}
	}
}

// MergeCut returns how many of the first k elements of the merge of a and b
// come from a. Whatever cmp answers, that many, and the rest of the k, exist.
func MergeCut[E any](a, b []E, k int, cmp func(a, b E) int) int {
	lo, hi := max(0, k-len(b)), min(k, len(a))
	for lo < hi {
		if i := lo + (hi-lo)/2; cmp(b[k-i-1], a[i]) < 0 {
			hi = i
		} else {
			lo = i + 1
		}
	}
	return lo
}
