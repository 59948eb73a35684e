package parfor

import (
	"hash/maphash"

	"github.com/filch/filch/forkjoin"
)

const (
	// minGroupPiece is the fewest elements worth a hash table of their own.
	minGroupPiece = 4096
	// maxGroupPiece keeps the indices within a piece to 32 bits.
	maxGroupPiece = 1 << 30
	// maxGroupShards bounds the tables in which the pieces' keys meet.
	maxGroupShards = 64
)

// GroupBy sorts the elements of s into groups with equal keys: groups[i] holds
// those whose key is keys[i], so its length is that key's count in a histogram.
// The keys are in the order of their first appearance, and each group is in the
// order of s. GroupBy calls key once for each element, in parallel, and leaves
// s as it is.
//
// Keys are compared as those of a map are: each NaN makes a group of its own,
// and an interface key that cannot be compared panics. The groups share one
// new array, but appending to one does not change another.
func GroupBy[S ~[]E, E any, K comparable](t *forkjoin.Task, s S, key func(E) K, opts ...Option) (keys []K, groups []S) {
	if len(s) == 0 {
		return nil, nil
	}
	lend(t, func(t *forkjoin.Task) {
		all := Map(t, s, key, opts...)
		shards := min(workers(t), maxGroupShards)
		pieces := cutRange(0, len(s), uint(min(max((len(s)-1)/shards+1, minGroupPiece), maxGroupPiece)))
		tallies := make([]tally[K], pieces.count)
		pieces.each(t, func(i uint, lo, hi int) { tallies[i].count(all[lo:hi]) })
		if len(tallies) > 1 {
			linkTallies(t, tallies, shards)
		}

		out := make(S, len(s))
		keys, groups = layOutGroups(tallies, out)
		pieces.each(t, func(i uint, lo, hi int) {
			parts := tallies[i].parts
			for j, part := range tallies[i].partOf {
				out[parts[part].next] = s[lo+j]
				parts[part].next++
			}
		})
	})
	return keys, groups
}

// A tally holds the distinct keys of one piece of the input.
type tally[K comparable] struct {
	keys   []K         // in order of first appearance
	parts  []groupPart // one for each key
	partOf []int32     // by element of the piece
	shards [][]int32   // the parts whose keys hash to each shard
}

// A groupPart is the share that one piece has in a group.
type groupPart struct {
	head *groupPart // the group's part in the earliest piece, or nil for that one
	size int        // once linked, a head's size is that of the whole group
	next int        // where its next element goes: at first within the group, later in the output
}

// count tallies keys, and reuses their memory.
func (t *tally[K]) count(keys []K) {
	index := map[K]int32{}
	t.keys, t.partOf = keys[:0], make([]int32, len(keys))
	var sizes []int32
	for i, k := range keys {
		part, ok := index[k]
		if !ok {
			part = int32(len(sizes))
			index[k] = part
			t.keys, sizes = append(t.keys, k), append(sizes, 0)
		}
		sizes[part]++
		t.partOf[i] = part
	}
	t.parts = make([]groupPart, len(sizes))
	for i, size := range sizes {
		t.parts[i].size = int(size)
	}
}

// linkTallies points each part at the head of its group. Equal keys hash to the
// same shard, so the shards are linked in parallel.
func linkTallies[K comparable](t *forkjoin.Task, tallies []tally[K], shards int) {
	seed := maphash.MakeSeed()
	eachOf(t, uint(len(tallies)), func(i uint) {
		lists := make([][]int32, shards)
		for part, k := range tallies[i].keys {
			shard := maphash.Comparable(seed, k) >> 32 * uint64(shards) >> 32
			lists[shard] = append(lists[shard], int32(part))
		}
		tallies[i].shards = lists
	})
	eachOf(t, uint(shards), func(shard uint) {
		heads := make(map[K]*groupPart, len(tallies[0].shards[shard]))
		for i, piece := range tallies {
			for _, j := range piece.shards[shard] {
				part := &piece.parts[j]
				if head := heads[piece.keys[j]]; head != nil {
					part.head, part.next = head, head.size
					head.size += part.size
				} else if i < len(tallies)-1 {
					heads[piece.keys[j]] = part
				}
			}
		}
	})
}

// layOutGroups divides out among the groups, and tells each part its place.
func layOutGroups[S ~[]E, E any, K comparable](tallies []tally[K], out S) (keys []K, groups []S) {
	count := 0
	for _, piece := range tallies {
		for _, part := range piece.parts {
			if part.head == nil {
				count++
			}
		}
	}
	keys, groups = make([]K, 0, count), make([]S, 0, count)
	end := 0
	for _, piece := range tallies {
		for j := range piece.parts {
			part := &piece.parts[j]
			if part.head != nil {
				part.next += part.head.next
				continue
			}
			part.next, end = end, end+part.size
			keys, groups = append(keys, piece.keys[j]), append(groups, out[part.next:end:end])
		}
	}
	return keys, groups
}
