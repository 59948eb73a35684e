package sorting

import "math/bits"

// lengthBits is the width of the field that counts a key's bytes.
const lengthBits = 3

// A PrefixCode packs a few bytes of a string and its index in a slice into one
// integer, so that strings can be sorted as integers. From the top, a key holds
// the bytes, padded with zeros; how many of them are not padding; the index.
type PrefixCode struct {
	Bytes     int // how many bytes a key has room for
	indexBits uint
}

// NewPrefixCode returns the code for a slice of n strings.
func NewPrefixCode(n int) PrefixCode {
	indexBits := bits.Len(uint(n - 1))
	return PrefixCode{(64 - lengthBits - indexBits) / 8, uint(indexBits)}
}

// Encode sets keys[i] to the key of s[i][depth:] and the index first+i.
func (c PrefixCode) Encode(keys []uint64, s []string, first, depth int) {
	mask := ^(^uint64(0) >> (8 * c.Bytes))
	for i, x := range s {
		x = x[depth:]
		var word uint64
		if len(x) >= 8 {
			word = bigEndian(x)
		} else {
			for j := range len(x) {
				word |= uint64(x[j]) << ((56 - 8*j) & 63)
			}
		}
		keys[i] = word&mask | uint64(min(len(x), c.Bytes))<<(c.indexBits%64) | uint64(first+i)
	}
}

// Gather sets dst[i] to the string of s that keys[i] was made from.
func (c PrefixCode) Gather(dst []string, keys []uint64, s []string) {
	mask := uint64(1)<<c.indexBits - 1
	for i, key := range keys {
		dst[i] = s[key&mask]
	}
}

// Prefix returns key without its index.
func (c PrefixCode) Prefix(key uint64) uint64 { return key >> (c.indexBits % 64) }

// Full reports whether key has no padding. If it has, all strings with the
// same prefix end there, and are equal.
func (c PrefixCode) Full(key uint64) bool { return int(c.Prefix(key)%(1<<lengthBits)) == c.Bytes }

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

// bigEndian compiles to one load.
func bigEndian(s string) uint64 {
	_ = s[7]
	return uint64(s[0])<<56 | uint64(s[1])<<48 | uint64(s[2])<<40 | uint64(s[3])<<32 |
		uint64(s[4])<<24 | uint64(s[5])<<16 | uint64(s[6])<<8 | uint64(s[7])
}
