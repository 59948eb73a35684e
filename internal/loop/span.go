package loop

import (
	"golang.org/x/sys/cpu"

	"github.com/filch/filch/internal/sched/grain"
	"github.com/filch/filch/internal/xsync"
)

// A stretch is unclaimed chunks: lo<<32 | hi.
type stretch struct{ xsync.Uint64 }

func pack(lo, hi uint32) uint64          { return uint64(lo)<<32 | uint64(hi) }
func unpack(rest uint64) (lo, hi uint32) { return uint32(rest >> 32), uint32(rest) }

func (s *stretch) empty() bool {
	lo, hi := unpack(s.Load())
	return lo == hi
}

// claim takes a block from the low end. It is empty if the stretch is.
func (s *stretch) claim(blocks *grain.Blocks) (lo, end uint32, last bool) {
	for size := uint32(0); ; {
		rest := s.Load()
		lo, hi := unpack(rest)
		if lo == hi {
			return lo, lo, true
		}
		if size == 0 {
			size = blocks.Next(hi - lo)
		}
		if end = lo + min(size, hi-lo); s.CompareAndSwap(rest, pack(end, hi)) {
			return lo, end, end == hi
		}
	}
}

// steal takes the upper half.
func (s *stretch) steal() (mid, hi uint32) {
	for {
		rest := s.Load()
		lo, hi := unpack(rest)
		if mid = lo + (hi-lo)/2; lo == hi || s.CompareAndSwap(rest, pack(lo, mid)) {
			return mid, hi
		}
	}
}

// A span is the stretch that one worker eats from the low end, while thieves cut off upper
// halves without its help. Only that worker adds to it. What it leaves there stays for
// thieves, or the next worker.
type span struct {
	stretch
	round xsync.Uint64 // the last in which its home was taken
	taken xsync.Bool   // by a worker; the first span is the caller's, and has no use for it
	_     cpu.CacheLinePad
}

// giveBack returns the end of the block that was last claimed.
func (s *span) giveBack(lo, end uint32) {
	for {
		rest := s.Load()
		from, hi := unpack(rest)
		if from == hi {
			hi = end
		}
		if s.CompareAndSwap(rest, pack(lo, hi)) {
			return
		}
	}
}

func (l *loop) allSpans() []*span {
	if all := l.spans.Load(); all != nil {
		return *all
	}
	return nil
}

// addSpans doubles the number of spans, unless somebody else has just done so.
func (l *loop) addSpans() {
	old := l.spans.Load()
	var all []*span
	if old != nil {
		all = append(all, *old...)
	}
	for range max(2, len(all)) {
		all = append(all, new(span))
	}
	l.spans.CompareAndSwap(old, &all)
}

// occupy takes a span other than the first: if it can, the one with that number. A helper
// that gets the same one in each loop finds its data in its cache.
func (l *loop) occupy(number int) (k int) {
	for ; ; l.addSpans() {
		all := l.allSpans()
		for n := range len(all) - 1 {
			if k = 1 + (number-1+n)%(len(all)-1); !all[k].taken.Load() && all[k].taken.CompareAndSwap(false, true) {
				return k
			}
		}
	}
}

// hasWork reports whether there seem to be chunks to claim. It misses those that a worker
// has just taken and has yet to put in its span, but that worker then announces them.
func (l *loop) hasWork() bool {
	round, all := l.round.Load(), l.allSpans()
	for k := len(all) - 1; k >= 0; k-- { // the caller's is the busiest
		if l.hasWorkAt(k, all, round) {
			return true
		}
	}
	return !l.front.empty()
}

func (l *loop) hasWorkAt(k int, all []*span, round uint64) bool {
	return k < int(uint16(round)) && all[k].round.Load() != round || !all[k].empty()
}

// choices is how many spans with work a thief compares. Halving the longest leaves few cuts,
// each of which costs the body a set-up or a state, but each look is a cache miss.
const choices = 3

// find takes chunks for the member who has span k, and it is empty: a home, its own first,
// or else half of what another has left. It looks at no more than reach others, from one that
// the seed picks.
func (l *loop) find(k, reach int, seed uint32) (lo, hi uint32) {
	round, all := l.round.Load(), l.allSpans()
	homes := int(uint16(round))
	for n := range min(homes, 1+reach) {
		h := k + n
		if h >= homes {
			h %= homes
		}
		if last := all[h].round.Load(); last < round && all[h].round.CompareAndSwap(last, round) {
			return l.home(h, homes), l.home(h+1, homes)
		}
	}
	const golden = 0x9e3779b9
	others := len(all) - 1
	first := int(uint64((seed+uint32(k))*golden) * uint64(others) >> 32)
	for lo == hi {
		var victim *span
		for n, seen, longest := 0, 0, uint32(0); n < min(others, reach) && seen < choices; n++ {
			s := all[(k+1+(first+n)%others)%len(all)]
			if from, to := unpack(s.Load()); from < to {
				if seen++; to-from > longest {
					victim, longest = s, to-from
				}
			}
		}
		if victim == nil {
			break
		}
		lo, hi = victim.steal()
	}
	return lo, hi
}

// discard drops the unclaimed chunks of a loop that has stopped, so that nobody comes for them.
func (l *loop) discard() {
	l.front.Store(0)
	for _, s := range l.allSpans() {
		s.round.Store(l.round.Load())
		s.Store(0)
	}
}

// home returns the first chunk of a home.
func (l *loop) home(k, homes int) uint32 { return uint32(uint64(l.chunks) * uint64(k) / uint64(homes)) }
