package graph

import (
	"hash/maphash"
	"math"
	"slices"
)

// A numbering gives each distinct key the next number. It is a hash table with linear
// probing. A map would take most of an empty node's time: it searches twice for a new
// key, and hashes every key again as it grows.
type numbering[K comparable] struct {
	seed  maphash.Seed
	keys  []K    // by number
	slots []slot // at most three quarters are in use
}

type slot struct {
	hash uint32
	next int32 // the key's number plus one, or 0 in a free slot
}

func newNumbering[K comparable](room int) *numbering[K] {
	return &numbering[K]{seed: maphash.MakeSeed(), keys: make([]K, 0, room), slots: make([]slot, 2*room+8)}
}

// home keeps the order of the hashes, so that growing is one pass through memory.
func (n *numbering[K]) home(hash uint32) int { return int(uint64(hash) * uint64(len(n.slots)) >> 32) }

func (n *numbering[K]) after(i int) int {
	if i+1 == len(n.slots) {
		return 0
	}
	return i + 1
}

func (n *numbering[K]) number(key K) int32 {
	hash := uint32(maphash.Comparable(n.seed, key))
	i := n.home(hash)
	for ; n.slots[i].next != 0; i = n.after(i) {
		if s := n.slots[i]; s.hash == hash && n.keys[s.next-1] == key {
			return s.next - 1
		}
	}
	if len(n.keys) == math.MaxInt32/2 {
		panic("parfor: Graph has found over a billion nodes; needs may be making them up without end")
	}
	n.keys = push(n.keys, key)
	if n.slots[i] = (slot{hash, int32(len(n.keys))}); len(n.keys) > len(n.slots)/4*3 {
		n.grow()
	}
	return int32(len(n.keys) - 1)
}

func (n *numbering[K]) grow() {
	old := n.slots
	n.slots = make([]slot, 2*len(old))
	for _, s := range old {
		if s.next != 0 {
			i := n.home(s.hash)
			for n.slots[i].next != 0 {
				i = n.after(i)
			}
			n.slots[i] = s
		}
	}
}

// push is append with doubling, which copies a long slice a quarter as much.
func push[T any](s []T, x T) []T {
	if len(s) == cap(s) {
		s = slices.Grow(s, len(s)+8)
	}
	return append(s, x)
}
