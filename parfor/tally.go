package parfor

import (
	"bytes"
	"math/bits"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/algo/spare"
)

// tallyLen is the longest input whose keys go into one table. Tests lower it.
var tallyLen = 1 << 19

const (
	// batchLen is how many elements of such an input are taken at a time.
	batchLen = 1 << 12
	// A longer one is cut into about tallyPieces pieces, within these lengths. An
	// index within a piece fits 16 bits.
	tallyPieces   = 512
	minTallyPiece = 1 << 14
	maxTallyPiece = 1 << 16
	// wavePieces is the fewest pieces in a wave, for each worker.
	wavePieces = 4
	// maxShardBits bounds the shards to 256.
	maxShardBits = 8
	// shardRun is the most entries that a piece should have for one shard. Far fewer
	// would cost a cache miss each.
	shardRun = 256
	// trialLen is how many of a piece's elements show whether its keys repeat.
	trialLen = 2048
	// firstKeys is how many keys a table has room for before it grows.
	firstKeys = 63
)

// A tally finds the distinct keys of an input and combines the values of each. It
// takes the input's pieces in waves, which reuse one another's memory. A wave has
// three steps, each a parallel loop:
//
//  1. Each piece combines its own equal keys, if they are many, and sorts the
//     entries that remain into shards by their hashes.
//  2. Each shard takes in its entries, piece by piece, with a table that is small
//     enough for a cache.
//  3. Each piece lists the keys that were new to their shards.
//
// The pieces depend on the input's length alone, so the grouping of the values
// does not depend on the workers.
type tally[K comparable, V any] struct {
	fn      any                                                 // the user's function
	limit   int                                                 // of calls of fill and combine in progress, or 0
	fill    func(t *forkjoin.Task, batch []entry[K, V], lo int) // sets the keys and values from element lo on
	combine func(V, V) V                                        // may be nil

	// entryOf, if not nil, gets each element's index in its piece's entries. All
	// pieces are then in one wave, and stay there.
	entryOf []uint32

	cut      cut
	wave     []tallyPiece[K, V]
	shards   [][]entry[K, V]     // the distinct keys, by id
	firsts   [][]keyRef          // by piece: the keys that first appear in it, in order; nil for a short input
	keys     int                 // how many are distinct
	borrowed *tallyScratch[K, V] // what a short input uses
}

type keyRef struct{ shard, id uint32 }

type tallyPiece[K comparable, V any] struct {
	entries []entry[K, V] // by shard, and within a shard in order of appearance
	starts  []int32       // of each shard in entries, and then their end
	order   []uint16      // the indices of entries in order of appearance
	isNew   []byte        // 0 or 1 for each of entries
}

// A tallyScratch is the memory that a worker reuses from task to task.
type tallyScratch[K comparable, V any] struct {
	table keyTable[K, V]
	batch []entry[K, V]
	chains
}

// run tallies n elements, n > 0.
func (y *tally[K, V]) run(t *forkjoin.Task, n int) {
	if n <= tallyLen {
		y.runShort(t, n)
	} else {
		y.runInPieces(t, n, uint(min(max(n/tallyPieces, minTallyPiece), maxTallyPiece)))
	}
}

// runShort makes one shard and no wave. entryOf gets indices in that shard.
func (y *tally[K, V]) runShort(t *forkjoin.Task, n int) {
	y.borrowed = spare.Borrow[tallyScratch[K, V]]()
	buf, table := y.borrowed.batch, &y.borrowed.table
	if cap(buf) < min(n, batchLen) {
		buf = unzeroed[entry[K, V]](min(n, batchLen))
	}
	y.borrowed.batch, table.entries = buf[:min(n, batchLen)], table.entries[:0]
	table.index(min(n, firstKeys))
	for lo := 0; lo < n; lo += batchLen {
		batch := buf[:min(n-lo, batchLen)]
		y.fill(t, batch, lo)
		setHashes(batch)
		if y.combine != nil && y.entryOf == nil {
			y.combineBatch(t, batch, n)
			continue
		}
		if table.absorb(batch, y.combine); y.entryOf != nil {
			for i := range batch {
				y.entryOf[lo+i] = batch[i].id
			}
		}
	}
	y.shards, y.keys = [][]entry[K, V]{table.entries}, len(table.entries)
}

// release follows the last use of the entries.
func (y *tally[K, V]) release() {
	if s := y.borrowed; s != nil {
		clear(s.batch)
		clear(s.table.entries)
		spare.GiveBack(s)
	}
}

func (y *tally[K, V]) runInPieces(t *forkjoin.Task, n int, size uint) {
	y.cut = cutRange(0, n, size)
	y.firsts = make([][]keyRef, y.cut.count)
	y.shards = make([][]entry[K, V], 1<<min(bits.Len((size-1)/shardRun), maxShardBits))
	idle := freeList[*tallyScratch[K, V]]{make: func() *tallyScratch[K, V] { return new(tallyScratch[K, V]) }}
	each := func(count uint, body func(i uint, s *tallyScratch[K, V])) {
		eachFor(y.fn, t, count, y.limit, func(i uint) {
			s := idle.take()
			body(i, s)
			idle.put(s)
		})
	}
	for first, count := uint(0), uint(0); first < y.cut.count; first += count {
		// Each wave indexes all known keys again, so it must have as many elements.
		count = min(max(uint(wavePieces*workers(t)), uint(y.keys)/size), y.cut.count-first)
		if y.entryOf != nil {
			count = y.cut.count
		}
		y.wave = append(y.wave, make([]tallyPiece[K, V], max(int(count)-len(y.wave), 0))...)[:count]

		each(count, func(i uint, s *tallyScratch[K, V]) { y.condense(t, &y.wave[i], first+i, s) })
		each(uint(len(y.shards)), func(shard uint, s *tallyScratch[K, V]) { y.link(shard, s) })
		eachOf(t, count, func(i uint) { y.firsts[first+i] = y.wave[i].newKeys(len(y.shards)) })
		for _, keys := range y.firsts[first:][:count] {
			y.keys += len(keys)
		}
	}
}

// condense is step 1 for piece i.
func (y *tally[K, V]) condense(t *forkjoin.Task, p *tallyPiece[K, V], i uint, s *tallyScratch[K, V]) {
	if s.batch == nil {
		s.batch = unzeroed[entry[K, V]](int(y.cut.size + 1))
	}
	lo, hi := y.cut.piece(i)
	batch, table := s.batch[:hi-lo], &s.table
	y.fill(t, batch, lo)
	setHashes(batch)

	expected := max(len(table.entries), firstKeys)
	table.entries = table.entries[:0]
	table.index(expected)
	table.absorb(batch[:trialLen], y.combine)
	absorbed := trialLen
	if len(table.entries) < trialLen-trialLen/16 {
		table.absorb(batch[trialLen:], y.combine)
		absorbed = len(batch)
	}
	p.shard(table.entries, batch[absorbed:], len(y.shards))

	if y.entryOf != nil {
		for j := range absorbed {
			y.entryOf[lo+j] = uint32(p.order[batch[j].id])
		}
		for j, at := range p.order[len(table.entries):] {
			y.entryOf[lo+absorbed+j] = uint32(at)
		}
	}
}

// shardOf goes by the top bits of a hash.
func shardOf(hash uint32, shards int) uint8 { return uint8(uint64(hash) * uint64(shards) >> 32) }

// shard sets p to the entries of a and then b.
func (p *tallyPiece[K, V]) shard(a, b []entry[K, V], shards int) {
	var next [1 << maxShardBits]int32
	for _, part := range [2][]entry[K, V]{a, b} {
		for i := range part {
			next[shardOf(part[i].hash, shards)]++
		}
	}
	n := int(offsetsFrom(0, next[:shards]))
	p.starts = append(append(p.starts[:0], next[:shards]...), int32(n))
	if room := n + n/16; n > cap(p.entries) {
		p.entries, p.order, p.isNew = unzeroed[entry[K, V]](room), unzeroed[uint16](room), unzeroed[byte](room)
	}
	p.entries, p.order, p.isNew = p.entries[:n], p.order[:n], p.isNew[:n]
	clear(p.isNew)
	scatterEntries(p.entries, a, p.order, &next, shards)
	scatterEntries(p.entries, b, p.order[len(a):], &next, shards)
}

func scatterEntries[K comparable, V any](dst, src []entry[K, V], order []uint16, next *[1 << maxShardBits]int32, shards int) {
	for i := range src {
		at := &next[shardOf(src[i].hash, shards)]
		dst[*at], order[i] = src[i], uint16(*at)
		*at++
	}
}

// link is step 2 for one shard.
func (y *tally[K, V]) link(shard uint, s *tallyScratch[K, V]) {
	incoming := 0
	for i := range y.wave {
		incoming += int(y.wave[i].starts[shard+1] - y.wave[i].starts[shard])
	}
	if incoming == 0 {
		return
	}
	table := keyTable[K, V]{entries: y.shards[shard], slots: s.table.slots}
	if len(table.entries) == 0 {
		table.entries = unzeroed[entry[K, V]](incoming)[:0]
	}
	table.index(max(len(table.entries), incoming/2))
	for i := range y.wave {
		p, known := &y.wave[i], len(table.entries)
		lo, hi := p.starts[shard], p.starts[shard+1]
		table.absorb(p.entries[lo:hi], y.combine)
		for j := lo; known < len(table.entries); j++ {
			p.isNew[j] = byte(bit(int(p.entries[j].id) == known))
			known += int(p.isNew[j])
		}
	}
	y.shards[shard], s.table.slots = table.entries, table.slots
}

// newKeys is step 3.
func (p *tallyPiece[K, V]) newKeys(shards int) []keyRef {
	// Most keys may be old, so first gather the few entries that must be read.
	keys := make([]keyRef, bytes.Count(p.isNew, []byte{1}))
	for i, n := 0, 0; n < len(keys); i++ {
		keys[n].id = uint32(p.order[i])
		n += int(p.isNew[p.order[i]])
	}
	for i, key := range keys {
		e := &p.entries[key.id]
		keys[i] = keyRef{uint32(shardOf(e.hash, shards)), e.id}
	}
	return keys
}

// eachKey calls visit, in parallel, with each distinct key's entry and its rank in
// the order of first appearance.
func (y *tally[K, V]) eachKey(t *forkjoin.Task, visit func(rank int, e *entry[K, V])) {
	if y.firsts == nil {
		for i := range y.shards[0] {
			visit(i, &y.shards[0][i])
		}
		return
	}
	eachPart(t, y.firsts, func(keys []keyRef, rank int) {
		for i, key := range keys {
			visit(rank+i, &y.shards[key.shard][key.id])
		}
	})
}
