package workers

import (
	"time"

	"github.com/filch/filch/internal/sched/grain"
	"github.com/filch/filch/internal/xsync"
)

// Starting a helper takes longer than much work does. So a computation that may be short is
// listed on the pool's board, and asks for no slot. The board's helpers, which stay from one
// computation to the next, run its jobs as guests. If it goes on for a tick, or blocks, it is
// unlisted, and adopts its guests: they and their slots become its own.

// A Lister decides whether a computation goes on the board.
type Lister interface {
	// List puts it there, or returns 0. The account is locked.
	List(now time.Duration) Tag
	// Others reports whether anything on the board may have work.
	Others() bool
}

// unlisted is added to guests.count, after which that admits no more.
const unlisted = 1 << 30

type guests struct {
	tag        Tag // written before listed is set
	count      xsync.Int32
	adopted    int32         // and still there; guarded by the account's lock
	successors []xsync.Event // that wait to take over from those; guarded likewise
	handOverAt xsync.Int64   // the time for HandOver; 0 if there is none, and -1 after it
}

// list is part of start.
func (s *Set) list() bool {
	if s.Lister == nil || s.bubbled || s.limit > 0 || s.pool.Size() == 1 {
		return false
	}
	if s.guests.tag = s.Lister.List(s.since); s.guests.tag == 0 {
		return false
	}
	s.guests.handOverAt.Store(int64(s.since + grain.HandOver))
	s.listed.Store(true)
	return true
}

// Call is Signal for the board, on the goroutine of the caller that from names. The board's
// helpers may all be deep in long computations, so if unheard is possible, Call sees to it
// that a tick will unlist those.
func (s *Set) Call(from Tag, unheard bool) {
	if unheard && !s.mayAcquire() && !s.pool.timing.Load() {
		s.pool.ensureTick()
	}
	s.signal(from)
}

// Helpers returns the number of live helpers.
func (s *Set) Helpers() int { return int(s.helpers.Load()) }

// Listed reports whether the computation is on the board.
func (s *Set) Listed() bool { return s.listed.Load() }

// Admit counts a helper of the board as a guest, unless the computation has been unlisted.
func (s *Set) Admit() bool {
	for {
		n := s.guests.count.Load()
		if n >= unlisted || s.guests.count.CompareAndSwap(n, n+1) {
			return n < unlisted
		}
	}
}

// Depart ends a visit that began with Admit. If the guest has been adopted meanwhile, it
// reports true, and the guest must Retire.
func (guest *Searcher) Depart(s *Set) (adopted bool) {
	if s.guests.count.Add(-1) < unlisted {
		if s.waking.Load() > 0 && !guest.Pinned {
			xsync.Yield() // Go has queued the task behind the guest that woke it
		}
		return false
	}
	s.Lock()
	defer s.Unlock()
	s.guests.adopted--
	guest.Set, guest.left = s, true
	if next := s.guests.successors; len(next) > 0 {
		s.guests.successors = next[1:]
		s.client.Hired()
		next[0].Set()
	} else {
		s.dismiss()
	}
	return true
}

// Unlist takes the computation off the board, if it is there.
func (s *Set) Unlist() {
	if s.listed.Load() {
		s.adopt(false)
	}
}

// HandOver is called now and then by the goroutine that entered the computation. Guests
// carry no pprof labels, so once they would show in a profile, it starts a successor for
// each, and they leave.
func (s *Set) HandOver() {
	if at := s.guests.handOverAt.Load(); at > 0 && int64(xsync.Now()) > at {
		s.adopt(true)
		s.guests.handOverAt.Store(-1)
	}
}

// HandedOver reports whether guests should leave.
func (s *Set) HandedOver() bool { return s.guests.handOverAt.Load() < 0 }

func (s *Set) adopt(replace bool) {
	board := &s.pool.Board
	if s.Lock(); s.listed.Swap(false) {
		s.guests.adopted = s.guests.count.Add(unlisted) - unlisted
		board.Lock()
		board.transfer(&s.Account, s.guests.adopted)
		board.Unlock()
	}
	for replace && len(s.guests.successors) < int(s.guests.adopted) {
		turn := xsync.NewEvent()
		s.guests.successors = append(s.guests.successors, turn)
		s.later(func() { turn.Wait(); s.client.Help(0) })
	}
	s.pool.Workers()
	s.updateCapped()
	s.Unlock()
	s.lookAgain()
	// The board would have its slots recalled for any call at all, so this is W1 and W2.
	if board.wanted.Store(false); s.Lister.Others() {
		board.signal(0)
	}
}

// transfer moves n running helpers to another account, with the slots that have not been
// recalled. Both are locked.
func (a *Account) transfer(to *Account, n int32) {
	if slots := min(n, a.slots); slots > 0 {
		a.pool.mu.Lock()
		a.pool.hold(to, int(slots))
		a.pool.hold(a, -int(slots))
		a.pool.keepTime() // for those who wait, there is a new holder to recall from
		a.pool.mu.Unlock()
		to.addSlots(slots)
		a.addSlots(-slots)
	}
	to.helpers.Add(n)
	to.spare.Add(-n)
	a.helpers.Add(-n)
	a.spare.Add(n)
	a.trim()
}
