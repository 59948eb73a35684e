package sorting

import (
	"cmp"
	"math/bits"
)

// A tag is an integer that stands for an element in a sort. Its low bits hold the
// element's index, and the others as much of its key as fits. So tags sort by
// key, stably, but for ties among keys that did not fit.

// An Index is the width of the index in a tag, in bits.
type Index uint

// FewTags is the most tags that are best left to InsertTags.
const FewTags = 12

// lengthBits is the width of the field that counts the bytes of a string's tag.
const lengthBits = 3

// IndexFor returns the Index for n elements, n > 0.
func IndexFor(n int) Index { return Index(bits.Len(uint(n - 1))) }

// Of returns the index in a tag.
func (x Index) Of(tag uint64) uint64 { return tag & (1<<(x%64) - 1) }

// Without returns a tag without its index.
func (x Index) Without(tag uint64) uint64 { return tag - x.Of(tag) }

// Number sets tags to the indices from first on.
func Number(tags []uint64, first int) {
	for i := range tags {
		tags[i] = uint64(first + i)
	}
}

// Moved returns the range of places outside which tags are as Number left them.
func (x Index) Moved(tags []uint64, first int) (lo, hi int) {
	for hi = len(tags); hi > 0 && x.Of(tags[hi-1]) == uint64(first+hi-1); {
		hi--
	}
	for lo < hi && x.Of(tags[lo]) == uint64(first+lo) {
		lo++
	}
	return first + lo, first + hi
}

// EachTie calls visit, which may change them, on each run of two or more tags that
// differ only in their indices.
func (x Index) EachTie(tags []uint64, visit func(tied []uint64)) {
	for i := 1; i < len(tags); i++ {
		if (tags[i]^tags[i-1])>>(x%64) != 0 {
			continue
		}
		lo := i - 1
		for i < len(tags) && (tags[i]^tags[lo])>>(x%64) == 0 {
			i++
		}
		visit(tags[lo:i])
	}
}

// InsertTags sorts tags by their whole keys, stably.
func InsertTags[K cmp.Ordered](tags []uint64, keys []K, x Index) {
	for i := 1; i < len(tags); i++ {
		tag, j := tags[i], i
		for key := keys[x.Of(tag)]; j > 0 && key < keys[x.Of(tags[j-1])]; j-- {
			tags[j] = tags[j-1]
		}
		tags[j] = tag
	}
}

// TaggedExtremes is Extremes for the keys of tags.
func TaggedExtremes[K Integer](tags []uint64, keys []K, x Index) (least, greatest K) {
	least = keys[x.Of(tags[0])]
	greatest = least
	for _, tag := range tags {
		key := keys[x.Of(tag)]
		least, greatest = min(least, key), max(greatest, key)
	}
	return least, greatest
}

// DroppedBits returns how many low bits of such keys do not fit a tag.
func DroppedBits[K Integer](least, greatest K, x Index) uint {
	return uint(max(bits.Len64(distance(least, greatest))+int(x)-64, 0))
}

// TagIntegers puts in each tag its key's distance from least, less the dropped bits.
func TagIntegers[K Integer](tags []uint64, keys []K, x Index, least K, dropped uint) {
	for i, tag := range tags {
		at := x.Of(tag)
		tags[i] = distance(least, keys[at])>>(dropped%64)<<(x%64) | at
	}
}

// Bytes returns how many bytes of a string fit a tag.
func (x Index) Bytes() int { return int(64-lengthBits-x) / 8 }

// stringTag returns a string's tag without an index, given its prefix and length.
// From the top it holds width bytes, which is x.Bytes(), padded with zeros; and how
// many are not padding.
func (x Index) stringTag(word uint64, length, width int) uint64 {
	return word&^(^uint64(0)>>(8*width&63)) | uint64(min(length, width))<<(x%64)
}

// Ended reports whether a string's tag has padding. Strings that tie with it have
// ended too, and are equal.
func (x Index) Ended(tag uint64) bool { return int(tag>>(x%64)%(1<<lengthBits)) < x.Bytes() }

// TagStrings puts in each tag its key's bytes from depth on.
func TagStrings(tags []uint64, keys []string, x Index, depth int) {
	width := x.Bytes()
	for i, tag := range tags {
		at := x.Of(tag)
		s := keys[at][depth:]
		tags[i] = x.stringTag(prefix(s), len(s), width) | at
	}
}

// TaggedPrefix is CommonPrefix for the keys of tags.
func TaggedPrefix(tags []uint64, keys []string, x Index, model string, depth int) int {
	for i := 0; i < len(tags) && len(model) > depth; i++ {
		model = model[:CommonPrefix(keys[x.Of(tags[i]):][:1], model, depth)]
	}
	return len(model)
}
