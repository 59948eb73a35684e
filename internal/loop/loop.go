package loop

import (
	"golang.org/x/sys/cpu"

	"github.com/filch/filch/internal/sched"
	"github.com/filch/filch/internal/xsync"
)

// A loop is what the workers of a round share. It serves one round after another, of any
// Range. Somebody who is not a member may touch only its atomics.
type loop struct {
	// state is seats<<32 + members. There are no seats between rounds. Whoever adds itself
	// and finds too few is not a member, and subtracts itself again.
	state xsync.Int64
	_     cpu.CacheLinePad
	// round is a count<<homeBits + the number of homes, which are equal parts of the chunks.
	// Home k goes to whoever first sets the round in spans[k], so nobody has to deal them out.
	round xsync.Uint64
	spans xsync.Pointer[[]*span]
	front stretch             // all the chunks, in place of homes, if they go FromFront
	team  xsync.Pointer[team] // nil while it is on the board

	// Fixed during a round.
	share uint32 // an even part of the chunks
	plan
	_ cpu.CacheLinePad

	finding  xsync.Mutex // see refill
	failures sched.Join  // is never waited for
	onBoard
}

const homeBits = 16

func split(state int64) (seats, members uint32) { return uint32(state >> 32), uint32(state) }

// open begins a round for that many workers, of which that many are expected at once. The
// caller is a member, and has the first span.
func (l *loop) open(workers, expected int) {
	seats := l.seats()
	homes := min(uint32(expected), seats)
	l.share = l.chunks / min(uint32(workers), seats)
	for len(l.allSpans()) < int(homes) {
		l.addSpans()
	}
	if l.FromFront {
		homes = 0
		l.front.Store(pack(0, l.chunks))
	}
	l.state.Add(int64(seats)<<32 + 1)
	l.round.Store((l.round.Load()>>homeBits+1)<<homeBits + uint64(homes))
}

// join reports whether the caller has become a member. Either way, it must leave.
func (l *loop) join() bool {
	seats, members := split(l.state.Add(1))
	return members <= seats
}

func (l *loop) leave() { l.state.Add(-1) }

func (l *loop) members() uint32 { return uint32(l.state.Load()) }

// stopped is for members.
func (l *loop) stopped() bool {
	if tm := l.team.Load(); tm != nil && tm.join.Failed() {
		return true
	}
	return l.failures.Failed() || l.Stop != nil && l.Stop.Load()
}

// clear readies a loop that has no members for another Range, and lets go of this one.
func (l *loop) clear(stopped bool) {
	if l.Range = (Range{}); stopped {
		l.discard()
	}
}
