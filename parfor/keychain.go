package parfor

import (
	"math/bits"
	"slices"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/loop"
	"github.com/filch/filch/internal/sched/grain"
)

// timedEntries is how many entries of a batch show whether combining them is costly.
const timedEntries = 128

// combineBatch absorbs a batch of a short input of n elements, and shares the calls of
// the user's combine if they are costly.
//
// If the batch is the whole input, a key's values are combined in chains of about √n, and
// then the chains' results, so that even one key has work for several workers. Otherwise
// they are combined from the left, which one worker can do as it looks the keys up.
func (y *tally[K, V]) combineBatch(t *forkjoin.Task, batch []entry[K, V], n int) {
	if n == len(batch) {
		y.combineInChains(t, batch, 2<<(bits.Len(uint(n))/2))
		return
	}
	table, head := &y.borrowed.table, min(timedEntries, len(batch))
	if took := timed(func() { table.absorb(batch[:head], y.combine) }); grain.CallsPerFork(head, took) < head {
		y.combineInChains(t, batch[head:], batchLen)
	} else {
		table.absorb(batch[head:], y.combine)
	}
}

// combineInChains is keyTable.absorb with a loop over chains of at most so many entries.
// If the table has keys already, a chain must be able to hold the whole batch.
func (y *tally[K, V]) combineInChains(t *forkjoin.Task, batch []entry[K, V], most int) {
	s := y.borrowed
	known := len(s.table.entries)
	if s.table.absorb(batch, nil); len(s.table.entries)-known == len(batch) {
		return
	}
	keys, combine := s.table.entries, y.combine
	for {
		entries, split := batch, linkChains(&s.chains, batch, len(keys), most)
		run(t, &loop.Range{Hi: len(s.heads), Grain: 1, Limit: y.limit, Func: y.fn, Item: func(chain int) {
			head := &entries[s.heads[chain]]
			value := head.value
			if int(head.id) < known {
				value = combine(keys[head.id].value, value)
			}
			for i := s.next[s.heads[chain]]; i != 0; i = s.next[i] {
				value = combine(value, entries[i].value)
			}
			if split {
				head.value = value
			} else {
				keys[head.id].value = value
			}
		}})
		if !split {
			return
		}
		for i, head := range s.heads {
			batch[i] = batch[head]
		}
		batch = batch[:len(s.heads)]
	}
}

// chains link the entries of a batch that have the same key, in order.
type chains struct {
	heads []uint16    // the first entry of each chain, in order
	next  []uint16    // by entry: the next of its chain, or 0
	open  []openChain // by key; all zero between calls of linkChains
}

type openChain struct{ last, len uint16 }

// linkChains makes chains of at most so many entries, whose ids are below keys. It
// reports whether any key has several chains.
func linkChains[K comparable, V any](c *chains, batch []entry[K, V], keys, most int) (split bool) {
	heads, next := c.heads[:0], slices.Grow(c.next[:0], len(batch))[:len(batch)]
	open := slices.Grow(c.open[:0], keys)[:keys]
	clear(next)
	for i := range batch {
		chain := &open[batch[i].id]
		if chain.len == 0 || int(chain.len) == most {
			heads, split = append(heads, uint16(i)), split || chain.len > 0
			*chain = openChain{uint16(i), 1}
		} else {
			next[chain.last] = uint16(i)
			*chain = openChain{uint16(i), chain.len + 1}
		}
	}
	for _, head := range heads {
		open[batch[head].id] = openChain{}
	}
	*c = chains{heads, next, open}
	return split
}
