package sorting

import (
	"math/bits"
	"slices"
	"strings"
)

const (
	// minPrefixed is the fewest strings that are sorted by their prefixes.
	minPrefixed = 16
	// lengthBits is the width of the field that counts a key's bytes.
	lengthBits = 3
)

// SortStrings sorts s, which should fit a core's cache and not be empty. Its
// strings agree in their first depth bytes.
//
// A round packs the next few bytes of each string and its index into an
// integer, sorts those, and puts the strings in their order. Each run of
// strings that are still tied gets another round. A round reads a string's
// bytes once or twice, where a comparison sort reads them log n times.
func SortStrings(s []string, depth int, budget Budget) {
	r := borrow[stringRadix]()
	if len(r.keys) < len(s) {
		n := roundUp(len(s))
		r.keys, r.buf = make([]uint64, n), make([]string, n)
	}
	r.round(s, r.keys[:len(s)], depth, budget)
	clear(r.buf[:len(s)])
	giveBack(r)
}

type stringRadix struct {
	integers radix[uint64]
	keys     []uint64
	buf      []string
}

func (r *stringRadix) round(s []string, keys []uint64, depth int, budget Budget) {
	if len(s) < minPrefixed {
		slices.Sort(s)
		return
	}
	if budget <= 0 {
		Quicksort(Whole(s), strings.Compare)
		return
	}
	depth = CommonPrefix(s, s[0], depth)

	// From the top, a key holds width bytes, padded with zeros; how many of them
	// are not padding; and the index.
	indexBits := uint(bits.Len(uint(len(s)-1))) % 64
	width := int(64-lengthBits-indexBits) / 8
	mask := ^(^uint64(0) >> (8 * width))
	for i, x := range s {
		keys[i] = prefix(x[depth:])&mask | uint64(min(len(x)-depth, width))<<indexBits | uint64(i)
	}
	if Ascending(keys) < len(keys) {
		r.integers.sort(keys)
		for i, key := range keys {
			r.buf[i] = s[key&(1<<indexBits-1)]
		}
		copy(s, r.buf)
	}

	for lo, hi := 0, 0; lo < len(s); lo = hi {
		tie := keys[lo] >> indexBits
		for hi++; hi < len(s) && keys[hi]>>indexBits == tie; {
			hi++
		}
		// Tied strings with padding have ended, and are equal.
		if hi-lo > 1 && int(tie%(1<<lengthBits)) == width {
			r.round(s[lo:hi], keys[lo:hi], depth+width, budget.After(hi-lo, len(s)))
		}
	}
}

// CommonPrefix returns the length of the longest prefix of model that all of s
// begin with, given that it is at least depth.
func CommonPrefix(s []string, model string, depth int) int {
	model = model[depth:]
	for _, x := range s {
		if model == "" {
			break
		}
		x = x[depth:]
		n := min(len(x), len(model))
		if x[:n] != model[:n] {
			for n = 0; x[n] == model[n]; {
				n++
			}
		}
		model = model[:n]
	}
	return depth + len(model)
}

// prefix returns the first eight bytes of s, padded with zeros, as a big-endian
// number.
func prefix(s string) (word uint64) {
	if len(s) >= 8 { // this compiles to one load
		return uint64(s[0])<<56 | uint64(s[1])<<48 | uint64(s[2])<<40 | uint64(s[3])<<32 |
			uint64(s[4])<<24 | uint64(s[5])<<16 | uint64(s[6])<<8 | uint64(s[7])
	}
	for i := range len(s) {
		word |= uint64(s[i]) << ((56 - 8*i) & 63)
	}
	return word
}
