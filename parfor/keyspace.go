package parfor

import (
	"reflect"
	"unsafe"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/algo/sorting"
	"github.com/filch/filch/internal/algo/spare"
)

const (
	// minOverlaid is the shortest input whose copy lies over its keys and tags.
	minOverlaid = 4 * sweepLen
	// overlayRounds bounds the rounds in which that copy is made.
	overlayRounds = 32
	// maxKeptWords is the longest array that is kept for the next call.
	maxKeptWords = 1 << 21
	tagBytes     = 8
)

// A keySpace is the memory of a SortByKey: the keys, then their tags, and at last the
// elements in their new order. Touching new memory can cost more than the sort, so
// where the garbage collector allows, the three share one array:
//
//	| keys |       | tags |
//	| elements        |
//
// The keys are of no more use by then, and nor is the tag of an element once copied.
type keySpace[E, K any] struct {
	keys     []K
	tags     []uint64
	words    *[]uint64 // the shared array
	firstTag int       // in words
	overlaid bool      // the copy is in words too
}

func newKeySpace[E, K any](n int) keySpace[E, K] {
	m := keySpace[E, K]{overlaid: n >= minOverlaid && sizeOf[E]() > 0 && !hasPointers(reflect.TypeFor[E]())}
	var before uint64 // bytes
	if m.overlaid {
		// The copy must stay a round behind the tags that are still to be read.
		round := uint64(max(n/overlayRounds, sweepLen))
		before = uint64(n)*(max(sizeOf[E](), tagBytes)-tagBytes) + round*sizeOf[E]()
	}
	shareKeys := !hasPointers(reflect.TypeFor[K]())
	if shareKeys {
		before = max(before, uint64(n)*sizeOf[K]())
	}
	m.firstTag = int(before/tagBytes + 1)
	if m.words = spare.Borrow[[]uint64](); len(*m.words) < m.firstTag+n {
		*m.words = unzeroed[uint64](m.firstTag + n)
	}
	if m.tags = (*m.words)[m.firstTag:][:n]; shareKeys {
		m.keys = viewAs[K](*m.words, n)
	} else {
		m.keys = make([]K, n)
	}
	return m
}

func (m keySpace[E, K]) release() {
	if len(*m.words) <= maxKeptWords {
		spare.GiveBack(m.words)
	}
}

func sizeOf[T any]() uint64 { return uint64(unsafe.Sizeof(*new(T))) }

// viewAs returns the start of words as n values of a type without pointers.
func viewAs[T any](words []uint64, n int) []T {
	return unsafe.Slice((*T)(unsafe.Pointer(&words[0])), n)
}

// room returns how many elements the copy has room for, once so many are in it.
func (m keySpace[E, K]) room(copied int) int {
	if !m.overlaid {
		return len(m.keys)
	}
	return int(min(uint64(m.firstTag+copied)*tagBytes/sizeOf[E](), uint64(len(m.keys))))
}

// elements returns the part of the copy from lo to hi.
func (m keySpace[E, K]) elements(lo, hi int) []E {
	if !m.overlaid {
		return unzeroed[E](hi - lo)
	}
	return viewAs[E](*m.words, hi)[lo:]
}

// permute puts s in the order of its tags. It copies no piece that stays.
func (m keySpace[E, K]) permute(t *forkjoin.Task, s []E, index sorting.Index) {
	tags := m.tags
	if len(s) <= sweepLen {
		lo, hi := index.Moved(tags, 0)
		copy(s[lo:], fetch(m.elements(lo, hi), s, tags[lo:hi], index))
		return
	}
	pieces := cutRange(0, len(s), sweepLen)
	moved := make([]struct {
		at       int
		elements []E
	}, pieces.count)
	for first, end := uint(0), uint(0); first < pieces.count; first = end {
		for room := m.room(pieces.start(first)); end < pieces.count && pieces.start(end+1) <= room; {
			end++
		}
		eachOf(t, end-first, func(i uint) {
			from, to := pieces.piece(first + i)
			lo, hi := index.Moved(tags[from:to], from)
			moved[first+i].at, moved[first+i].elements = lo, fetch(m.elements(lo, hi), s, tags[lo:hi], index)
		})
	}
	eachOf(t, pieces.count, func(i uint) { copy(s[moved[i].at:], moved[i].elements) })
}

func fetch[E any](dst, s []E, tags []uint64, index sorting.Index) []E {
	for i, tag := range tags {
		dst[i] = s[index.Of(tag)]
	}
	return dst
}
