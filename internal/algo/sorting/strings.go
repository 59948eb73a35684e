package sorting

import (
	"slices"
	"strings"

	"github.com/filch/filch/internal/algo/spare"
)

// minPrefixed is the fewest strings that are sorted by their prefixes.
const minPrefixed = 16

// SortStrings sorts s, which should fit a core's cache and not be empty. Its
// strings agree in their first depth bytes.
//
// A round makes a tag of the next few bytes of each string and its index,
// sorts those, and puts the strings in their order. Each run of
// strings that are still tied gets another round. A round reads a string's
// bytes once or twice, where a comparison sort reads them log n times.
func SortStrings(s []string, depth int, budget Budget) {
	r := spare.Borrow[stringRadix]()
	if len(r.keys) < len(s) {
		n := roundUp(len(s))
		r.keys, r.buf = make([]uint64, n), make([]string, n)
	}
	r.round(s, r.keys[:len(s)], depth, budget)
	clear(r.buf[:len(s)])
	spare.GiveBack(r)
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
		Quicksort(Whole(s), &Order[string]{Cmp: strings.Compare})
		return
	}
	depth = CommonPrefix(s, s[0], depth)

	index := IndexFor(len(s))
	width := index.Bytes()
	for i, x := range s {
		keys[i] = index.stringTag(prefix(x[depth:]), len(x)-depth, width) | uint64(i)
	}
	if Ascending(keys) < len(keys) {
		r.integers.sort(keys)
		for i, key := range keys {
			r.buf[i] = s[index.Of(key)]
		}
		copy(s, r.buf)
	}

	for lo, hi := 0, 0; lo < len(s); lo = hi {
		tie := index.Without(keys[lo])
		for hi++; hi < len(s) && index.Without(keys[hi]) == tie; {
			hi++
		}
		if hi-lo > 1 && !index.Ended(tie) {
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
