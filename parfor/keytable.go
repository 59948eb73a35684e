package parfor

import (
	"hash/maphash"
	"math/bits"
	"math/rand/v2"
	"reflect"
	"unsafe"
)

// An entry is a key with one of its values, or with several combined.
type entry[K comparable, V any] struct {
	value V
	key   K
	hash  uint32
	id    uint32 // the index of the key in the table that absorbed this entry
}

// Hashes differ from process to process, so that no input is slow every time. No
// result depends on them.
var (
	hashSeed = maphash.MakeSeed()
	hashSalt = rand.Uint64()
)

// setHashes hashes the keys as a map would, but integers without a call.
func setHashes[K comparable, V any](batch []entry[K, V]) {
	if kind := reflect.TypeFor[K]().Kind(); kind > reflect.Uintptr {
		for i := range batch {
			batch[i].hash = uint32(maphash.Comparable(hashSeed, batch[i].key))
		}
		return
	}
	salt := hashSalt
	for i := range batch {
		var word uint64
		switch p := unsafe.Pointer(&batch[i].key); unsafe.Sizeof(batch[i].key) {
		case 1:
			word = uint64(*(*uint8)(p))
		case 2:
			word = uint64(*(*uint16)(p))
		case 4:
			word = uint64(*(*uint32)(p))
		default:
			word = *(*uint64)(p)
		}
		batch[i].hash = uint32(mix(word^salt) >> 32)
	}
}

// A keyTable is a hash table with linear probing. Unlike a map, it keeps its keys
// in order, takes hashes that are already known, and finds or adds a key in one
// search. index must be called before absorb.
type keyTable[K comparable, V any] struct {
	entries []entry[K, V] // in order of first appearance
	slots   []uint32      // 1 + an index of entries, or 0; a power of two of them
}

// slotsPerKey keeps collisions, each a mispredicted branch, rare.
const slotsPerKey = 4

// index makes room for about so many keys, and files the entries that t has.
func (t *keyTable[K, V]) index(keys int) {
	slots := slotsPerKey << bits.Len(uint(keys))
	if slots > cap(t.slots) {
		t.slots = make([]uint32, slots)
	} else {
		t.slots = t.slots[:slots]
		clear(t.slots)
	}
	for id := range t.entries {
		at := home(t.entries[id].hash, slots)
		for t.slots[at] != 0 {
			at = (at + 1) & (slots - 1)
		}
		t.slots[at] = uint32(id + 1)
	}
}

// home is the first slot to try. It goes by the low bits of the hash, as the keys
// of a shard agree in the high ones.
func home(hash uint32, slots int) int {
	return int(uint64(bits.RotateLeft32(hash, maxShardBits)) * uint64(slots) >> 32)
}

// absorb adds the entries of batch in order, and sets their ids. combine may be
// nil, which keeps each key's first value.
func (t *keyTable[K, V]) absorb(batch []entry[K, V], combine func(V, V) V) {
	for i := range batch {
		e := &batch[i]
		for at := home(e.hash, len(t.slots)); ; at = (at + 1) & (len(t.slots) - 1) {
			slot := t.slots[at]
			if slot == 0 {
				t.add(e, at)
				break
			}
			if known := &t.entries[slot-1]; known.hash == e.hash && known.key == e.key {
				e.id = slot - 1
				if combine != nil {
					known.value = combine(known.value, e.value)
				}
				break
			}
		}
	}
}

func (t *keyTable[K, V]) add(e *entry[K, V], at int) {
	if len(t.entries) == cap(t.entries) {
		grown := unzeroed[entry[K, V]](2*len(t.entries) + firstKeys)
		t.entries = grown[:copy(grown, t.entries)]
	}
	t.entries = append(t.entries, *e)
	e.id = uint32(len(t.entries) - 1)
	t.slots[at] = e.id + 1
	if len(t.entries)*slotsPerKey >= len(t.slots) {
		t.index(len(t.entries))
	}
}
