//go:build modelcheck

package simulate

import (
	"reflect"
	"runtime"
	"unsafe"

	"github.com/filch/filch/internal/xsync"
)

const lineSize = 64

type coreSet [MaxCores / 64]uint64

func (s *coreSet) has(core int) bool { return s[core/64]&(1<<(core%64)) != 0 }
func (s *coreSet) add(core int)      { s[core/64] |= 1 << (core % 64) }

// A line is a cache line. Either its last writer has it alone, or any number of
// cores have a copy to read. Caches never run out of room.
type line struct {
	holders coreSet
	copies  int
	freeAt  picos // when the last writer has it

	low, high uintptr // the addresses of its first and last variable
	heat
}

// A cache finds the line of each variable.
type cache struct {
	// recent spares most loads the map.
	recent [1 << 13]variable
	// blocks lists the variables by address ÷ lineSize. It keeps them alive, so
	// that no address is used twice.
	blocks    map[uintptr][]variable
	contended []*line // in order of their first transfer
}

type variable struct {
	address unsafe.Pointer
	line    *line
}

func (c *cache) startCache() { c.blocks = map[uintptr][]variable{} }

func (c *cache) lineOf(obj xsync.Object) *line {
	value := reflect.ValueOf(obj)
	if value.Kind() == reflect.Struct { // an Event, which is a channel; any other Object is a pointer
		value = value.Field(0)
	}
	address := value.UnsafePointer()
	recent := &c.recent[uint64(uintptr(address))*0x9e3779b97f4a7c15>>51]
	if recent.address != address {
		*recent = variable{address, c.place(address)}
	}
	return recent.line
}

// place returns the line of a variable. A new one joins the nearest line of its
// own allocation that has room. Where Go puts an allocation differs from run to
// run, so only distances within one are used.
func (c *cache) place(address unsafe.Pointer) *line {
	at := uintptr(address)
	block := at / lineSize
	for _, v := range c.blocks[block] {
		if v.address == address {
			return v.line
		}
	}
	var best *line
	shortest := uintptr(lineSize)
	for b := block - 1; b <= block+1; b++ {
		for _, v := range c.blocks[b] {
			l := v.line
			span := max(l.high, at) - min(l.low, at)
			better := span < shortest || span == shortest && best != nil && l.low < best.low
			if better && sameAllocation(v.address, address) {
				best, shortest = l, span
			}
		}
	}
	if best == nil {
		best = &line{low: at, high: at}
	}
	best.low, best.high = min(best.low, at), max(best.high, at)
	c.blocks[block] = append(c.blocks[block], variable{address, best})
	return best
}

// sameAllocation asks the one function that can tell: AddCleanup refuses an
// argument that points into the object itself. It is false for globals, and for
// objects under 16 bytes without pointers, which Go packs together.
func sameAllocation(a, b unsafe.Pointer) (same bool) {
	defer func() { same = recover() != nil }()
	runtime.AddCleanup((*byte)(a), func(unsafe.Pointer) {}, b).Stop()
	return false
}

// read charges the current thread for loading from l. Only the first reader after
// a write holds the others up.
func (s *simulation) read(l *line) {
	t := s.current
	if !l.holders.has(t.core) {
		if l.copies > 0 {
			s.fetch(l, false)
			if l.copies == 1 {
				l.freeAt = t.clock
			}
		}
		l.addHolder(t.core)
	}
	t.clock += costLoad
}

// write charges the current thread for writing to l, and reports whether that
// involved another core. Writers take turns, in the order in which they asked.
func (s *simulation) write(l *line) (missed bool) {
	t := s.current
	if !l.ownedBy(t.core) {
		if missed = l.copies > 0; missed {
			s.fetch(l, true)
		}
		l.holders, l.copies = coreSet{}, 0
		l.addHolder(t.core)
	}
	t.clock += costWrite
	l.freeAt = t.clock
	return missed
}

// modify is an atomic write of the program's, in its turn and with the code
// around it.
func (s *simulation) modify(l *line) (missed bool) {
	if t := s.current; t.clock >= s.horizon || !l.ownedBy(t.core) {
		s.turn()
	}
	missed = s.write(l)
	s.current.clock += costPlain
	return missed
}

func (s *simulation) fetch(l *line, writing bool) {
	t := s.current
	arrival := max(t.clock, l.freeAt) + costTransfer
	if l.transfers == 0 {
		s.contended = append(s.contended, l)
	}
	l.record(arrival-t.clock, writing)
	t.clock = arrival
}

func (l *line) ownedBy(core int) bool { return l.copies == 1 && l.holders.has(core) }

func (l *line) addHolder(core int) {
	l.holders.add(core)
	l.copies++
}
