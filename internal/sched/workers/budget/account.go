package budget

import (
	"container/list"

	"github.com/filch/filch/internal/xsync"
)

// maxBlocked bounds a pool's tasks that lend their place in Block, and so the
// goroutines that stand in for them.
const maxBlocked = 256

// A Client is the computation behind an Account.
type Client interface {
	// Hired is called, with the account locked, for each helper to be started.
	Hired()
	// Help is the life of that helper. It must call Dismiss.
	Help()
	// Interrupt makes the running workers call Settle soon.
	Interrupt()
}

// An Account holds one computation's places. Its lock is taken when a worker
// starts or stops, not for a fork or a steal, and before Pool.mu.
type Account struct {
	pool   *Pool
	door   *door
	client Client
	limit  int // the most workers; below 1 is the pool's size

	// spare is the places held, the caller's own included, less the workers
	// running. It is negative after a worker has resumed while its place was lent,
	// or after a recall. It and capped are written under mu.
	spare    xsync.Int32
	capped   xsync.Bool  // asking the pool for a place is pointless
	cappedAt xsync.Int32 // the pool's size when that was worked out; 0 before the first Lock
	waiting  xsync.Bool  // it is in the pool's queue; written under Pool.mu
	recalled xsync.Bool
	late     xsync.Bool // it was recalled again while a place was owed
	ended    xsync.Bool

	mu         xsync.Mutex
	helpers    int32 // live helper goroutines
	blocked    int32 // workers in Block
	places     int32 // held besides the caller's own
	owed       int32 // recalled places that a helper is still using
	hasStandby bool
	// In a synctest bubble a computation has all the places of its pool's size
	// to itself. Nothing outside could wake a standby that waited durably, and
	// any other wait would stop the bubble's clock.
	bubbled   bool
	unstarted []func() // goroutines for Unlock to start

	// Guarded by Pool.mu.
	held                 int
	since                uint64 // Pool.ticks when it began to wait
	standing             *standby
	waitingAt, holdingAt *list.Element
}

// Open prepares a zero Account, unless the pool is closed. The door is below Pool.Doors.
func (a *Account) Open(p *Pool, door, limit int, client Client) error {
	a.pool, a.door, a.limit, a.client = p, &p.doors[door], limit, client
	return p.admit(a.door)
}

// EndUnused is End for an account that has never been locked, and reports false for any
// other. Lock marks it as used before its caller reads Ended, so one sees the other.
func (a *Account) EndUnused() bool {
	if !a.Used() {
		a.ended.Store(true)
	}
	return !a.Used()
}

// End tells the helpers to leave. The account must be locked.
func (a *Account) End() {
	a.ended.Store(true)
	if a.helpers > 1 {
		a.pool.lingering.Store(a.helpers - a.pool.starting.Load())
	}
	if a.waiting.Load() {
		a.pool.mu.Lock()
		defer a.pool.mu.Unlock()
		a.pool.leaveQueue(a, false)
	}
}

// Close lets the pool be closed.
func (a *Account) Close() { a.door.leave() }

// Ended reports whether End has been called.
func (a *Account) Ended() bool { return a.ended.Load() }

// Pool returns the account's pool.
func (a *Account) Pool() *Pool { return a.pool }

// Used reports whether the account has ever been locked.
func (a *Account) Used() bool { return a.cappedAt.Load() != 0 }

// Bubbled reports whether the computation is in a synctest bubble. The account
// must have been locked.
func (a *Account) Bubbled() bool { return a.bubbled }

// Lock locks the account.
func (a *Account) Lock() {
	if a.mu.Lock(); !a.Used() {
		a.bubbled = xsync.InBubble()
		a.pool.Workers() // from here on the size matters: read it afresh
		a.updateCapped()
	}
}

// Unlock unlocks the account, and starts the goroutines that it has been given.
func (a *Account) Unlock() {
	lives := a.unstarted
	a.unstarted = nil
	a.mu.Unlock()
	a.pool.launch(lives)
}

// Width returns the most workers that the computation may use.
func (a *Account) Width() int {
	if a.limit > 0 {
		return min(a.pool.Size(), a.limit)
	}
	return a.pool.Size()
}

// Resize lets the computation see a change of GOMAXPROCS.
func (a *Account) Resize() {
	if a.pool.fixed == 0 && a.pool.Workers() != int(a.cappedAt.Load()) && a.capped.Load() {
		a.Lock()
		defer a.Unlock()
		a.updateCapped()
	}
}

func (a *Account) updateCapped() {
	if size := a.pool.size.Load(); a.cappedAt.Load() != size {
		a.cappedAt.Store(size)
	}
	if capped := a.hasStandby || 1+int(a.places) >= a.Width(); a.capped.Load() != capped {
		a.capped.Store(capped)
	}
}

// MayAcquire reports whether Acquire could change anything.
func (a *Account) MayAcquire() bool {
	return a.spare.Load() > 0 || !a.capped.Load() && (!a.waiting.Load() || a.pool.hasPlace() || a.pool.mayQueue())
}

// Acquire reports whether a place is spare, after asking the pool. If none is,
// the account waits its turn, and then gets a helper. The account must be locked.
func (a *Account) Acquire() bool {
	if s := a.find(1, true); s != nil {
		a.pool.goroutines.Add(1)
		a.unstarted = append(a.unstarted, func() { a.accept(s) })
	}
	return a.spare.Load() > 0
}

// find asks the pool for places until want are spare.
func (a *Account) find(want int32, wait bool) *standby {
	for a.spare.Load() < want && !a.capped.Load() {
		if !a.bubbled {
			if taken, s := a.pool.take(a, wait); !taken {
				a.hasStandby = s != nil
				a.updateCapped()
				return s
			}
		}
		a.addPlaces(1)
	}
	return nil
}

// addPlaces changes spare last. Whoever finds a spare place gone must also find
// that it may ask for it again.
func (a *Account) addPlaces(n int32) {
	a.places += n
	a.updateCapped()
	a.spare.Add(n)
}

func (a *Account) giveBack() {
	if a.addPlaces(-1); !a.bubbled {
		a.pool.give(a)
	}
}

// Trim gives back the spare places that no running helper accounts for. A
// sleeper's place thus stays in its computation, which keeps the helpers of all
// computations within a bound set by the pool's size. The account must be locked.
func (a *Account) Trim() {
	for a.owed > 0 && a.places+a.owed > a.helpers-a.blocked {
		a.repay()
	}
	for a.spare.Load() > 0 && a.places > max(0, a.helpers-a.blocked) {
		a.giveBack()
	}
}

// Hire gives a spare place to a new helper, and more places, if they are free, to
// others. The account must be locked.
//
// Go wakes its threads one after another, and stalls whenever one finds nothing to
// run. So a computation that keeps its helpers busy takes on half as many again,
// and one for each thread that is known to be awake.
func (a *Account) Hire() {
	n := 1 + a.places/2
	if a.pool.lingering.Load() > n {
		n = max(n, a.pool.lingering.Swap(0))
	}
	for ; n > 0 && a.spare.Load() > 0; n-- {
		a.pool.goroutines.Add(1)
		a.unstarted = append(a.unstarted, a.client.Help)
		if a.hire(); n > 1 {
			a.find(1, false)
		}
	}
}

func (a *Account) hire() {
	a.helpers++
	a.spare.Add(-1)
	a.client.Hired()
}

// accept is the life of the standby s, or if that is nil, of a helper that has
// been given a place by the timer.
func (a *Account) accept(s *standby) {
	if s != nil {
		s.decided.Wait()
		a.pool.standbys.Add(-1)
	}
	a.Lock()
	if s != nil {
		a.hasStandby = false
	}
	granted := s == nil || s.granted
	hired := granted && !a.Ended() && 1+int(a.places) < a.Width()
	if hired {
		a.hire()
		a.addPlaces(1)
	} else if a.updateCapped(); granted {
		a.pool.give(a)
	}
	a.Unlock()
	if hired {
		a.client.Help()
	}
}

// Dismiss gives up a helper's place. The account must be locked.
func (a *Account) Dismiss() {
	a.helpers--
	a.spare.Add(1)
	a.Trim()
}

// Suspend lends the place of a worker that is about to sleep, and Resume takes
// it back. That does not wait for a place, because whoever has it may be blocked
// on a lock that the sleeper holds. The account must be locked.
func (a *Account) Suspend() { a.spare.Add(1) }

// Resume undoes Suspend.
func (a *Account) Resume() { a.spare.Add(-1) }

// Block is Suspend for a worker whose place may also go to another computation,
// by Trim. It reports false, and does nothing, if too many are blocked.
func (a *Account) Block() bool {
	if a.pool.blocked.Add(1) > maxBlocked {
		a.pool.blocked.Add(-1)
		return false
	}
	a.Lock()
	defer a.Unlock()
	a.blocked++
	a.Suspend()
	return true
}

// Unblock undoes Block.
func (a *Account) Unblock() {
	a.Lock()
	a.blocked--
	a.Resume()
	a.find(0, false)
	a.Unlock()
	a.pool.blocked.Add(-1)
}

// Crowded reports whether more workers are running than there are places.
func (a *Account) Crowded() bool { return a.spare.Load() < 0 }

// StillCrowded is Crowded after asking the pool. The account must be locked.
func (a *Account) StillCrowded() bool {
	a.find(0, false)
	return a.Crowded()
}

// Waiting reports whether the account is waiting its turn.
func (a *Account) Waiting() bool { return a.waiting.Load() }

// Settle accepts the recall of a place, if there is one. That leaves the computation
// crowded, until a helper is between jobs, leaves, and so frees the place.
func (a *Account) Settle() {
	if a.recalled.Load() {
		a.surrender()
	}
}

func (a *Account) surrender() {
	a.Lock()
	defer a.Unlock()
	if !a.recalled.Swap(false) || !a.pool.wanted(a) {
		return
	}
	if a.owed == 0 && a.places > 0 {
		a.owed++
		a.addPlaces(-1)
		a.Trim()
	} else if a.owed > 0 {
		a.late.Store(true)
	}
}

// Repay frees a place that has been recalled twice, though its helper goes on: one
// that is deep in a recursion cannot leave. Only a worker that has just made progress
// calls it, so helpers that are stuck in a user's code do not pile up.
func (a *Account) Repay() {
	if a.late.Load() {
		a.Lock()
		defer a.Unlock()
		if a.late.Store(false); a.owed > 0 {
			a.repay()
		}
	}
}

func (a *Account) repay() {
	a.owed--
	a.pool.give(a)
}
