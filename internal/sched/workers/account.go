package workers

import (
	"container/list"

	"github.com/filch/filch/internal/xsync"
)

// maxBlocked bounds a pool's tasks that free their slot in Block, and so the
// goroutines that stand in for them.
const maxBlocked = 256

// A Tag names the caller on whose goroutine a helper of the board was started, and whose
// pprof labels it therefore has. Zero names nobody.
type Tag uint64

// A Client is the computation, or the board, behind an Account.
type Client interface {
	// Hired is called, with the account locked, for each helper to be started.
	Hired()
	// Help is the life of that helper. It must call Searcher.Retire.
	Help(from Tag)
	// Interrupt makes the running workers call HeedRecall soon.
	Interrupt()
}

// An Account holds the slots of one worker set. Its lock is taken when a worker
// starts or stops, not for a fork or a steal, and before Pool.mu.
type Account struct {
	pool   *Pool
	shard  *shard
	client Client
	limit  int // the most workers; below 1 is the pool's size

	// spare is the slots held, the caller's own included, less the workers
	// running. It is negative after a worker has resumed while another had its slot,
	// or after a recall. It and capped are written under mu.
	spare    xsync.Int32
	capped   xsync.Bool  // asking the pool for a slot is pointless
	cappedAt xsync.Int32 // the pool's size when that was worked out; 0 before it has asked for a slot
	waiting  xsync.Bool  // it is in the pool's queue; written under Pool.mu
	recalled xsync.Bool
	late     xsync.Bool // it was recalled again while a slot was owed
	ended    xsync.Bool
	used     xsync.Bool  // it has been locked
	listed   xsync.Bool  // see guests.go; written under mu
	helpers  xsync.Int32 // live helper goroutines; written under mu

	mu        xsync.Mutex
	blocked   int32 // workers in Block
	slots     int32 // held besides the caller's own
	owed      int32 // recalled slots that a helper is still using
	hasWaiter bool
	// In a synctest bubble a computation has all the slots of its pool's size
	// to itself. Nothing outside could wake a waiter that waited durably, and
	// any other wait would stop the bubble's clock.
	bubbled   bool
	unstarted []func() // goroutines for Unlock to start

	// Guarded by Pool.mu.
	held                 int
	since                uint64 // Pool.ticks when it began to wait
	waiter               *waiter
	waitingAt, holdingAt *list.Element
}

// Open prepares a zero Account, unless the pool is closed. The shard is below Pool.Shards.
func (a *Account) Open(p *Pool, shard, limit int, client Client) error {
	a.pool, a.shard, a.limit, a.client = p, &p.shards[shard], limit, client
	return p.admit(a.shard)
}

// endUnused is end for an account that has never been locked, and reports false for any
// other. Lock marks it as used before its caller reads Ended, so one sees the other.
func (a *Account) endUnused() bool {
	if !a.Used() {
		a.ended.Store(true)
	}
	return !a.Used()
}

// end tells the helpers to leave. The account must be locked.
func (a *Account) end() {
	a.ended.Store(true)
	if a.waiting.Load() {
		a.pool.mu.Lock()
		defer a.pool.mu.Unlock()
		a.pool.leaveQueue(a, false)
	}
}

// Close lets the pool be closed.
func (a *Account) Close() { a.shard.leave() }

// Ended reports whether the computation is over.
func (a *Account) Ended() bool { return a.ended.Load() }

// Used reports whether the account has ever been locked.
func (a *Account) Used() bool { return a.used.Load() }

// Lock locks the account.
func (a *Account) Lock() {
	if a.mu.Lock(); !a.Used() {
		a.bubbled = xsync.InBubble()
		a.used.Store(true)
	}
}

// Unlock unlocks the account, and starts the goroutines that it has been given.
func (a *Account) Unlock() {
	lives := a.unstarted
	a.unstarted = nil
	a.mu.Unlock()
	a.pool.launch(lives)
}

// later has Unlock start a goroutine.
func (a *Account) later(life func()) {
	a.pool.goroutines.Add(1)
	a.unstarted = append(a.unstarted, life)
}

// Width returns the most workers that the computation may use.
func (a *Account) Width() int { return a.widthAt(a.pool.size.Load()) }

func (a *Account) widthAt(size int32) int {
	if a.limit > 0 {
		return min(int(size), a.limit)
	}
	return int(size)
}

// Resize lets the account see a change of GOMAXPROCS. Reading that takes a lock of Go's
// scheduler, so no short computation or loop does.
func (a *Account) Resize() { a.pool.Workers() }

func (a *Account) updateCapped() {
	size := a.pool.size.Load()
	if a.cappedAt.Load() != size {
		a.cappedAt.Store(size)
	}
	if capped := a.hasWaiter || a.listed.Load() || 1+int(a.slots) >= a.widthAt(size); a.capped.Load() != capped {
		a.capped.Store(capped)
	}
}

// mayAcquire reports whether acquire could change anything.
func (a *Account) mayAcquire() bool {
	capped := a.capped.Load() && a.cappedAt.Load() == a.pool.size.Load()
	return a.spare.Load() > 0 || !capped && (!a.waiting.Load() || a.pool.hasSlot() || a.pool.mayQueue())
}

// acquire reports whether a slot is spare, after asking the pool. If none is,
// the account waits its turn, and then gets a helper. The account must be locked.
func (a *Account) acquire(from Tag) bool {
	if s := a.find(1, true); s != nil {
		a.later(func() { a.accept(s, from) })
	}
	return a.spare.Load() > 0
}

// find asks the pool for slots until want are spare.
func (a *Account) find(want int32, wait bool) *waiter {
	for a.spare.Load() < want && !a.capped.Load() {
		if !a.bubbled {
			if taken, s := a.pool.take(a, wait); !taken {
				a.hasWaiter = s != nil
				a.updateCapped()
				return s
			}
		}
		a.addSlots(1)
	}
	return nil
}

// addSlots changes spare last. Whoever finds a spare slot gone must also find
// that it may ask for it again.
func (a *Account) addSlots(n int32) {
	a.slots += n
	a.updateCapped()
	a.spare.Add(n)
}

func (a *Account) giveBack() {
	if a.addSlots(-1); !a.bubbled {
		a.pool.give(a)
	}
}

// trim gives back the spare slots that no running helper accounts for. A
// sleeper's slot thus stays in its computation, which keeps the helpers of all
// computations within a bound set by the pool's size. The account must be locked.
func (a *Account) trim() {
	for a.owed > 0 && a.slots+a.owed > a.helpers.Load()-a.blocked {
		a.repay()
	}
	for a.spare.Load() > 0 && a.slots > max(0, a.helpers.Load()-a.blocked) {
		a.giveBack()
	}
}

// hire gives a spare slot to a new helper, and more slots, if they are free, to
// others. The account must be locked.
//
// Go wakes its threads one after another, and stalls whenever one finds nothing to
// run. So a set that keeps its helpers busy takes on half as many again.
func (a *Account) hire(from Tag) {
	for n := 1 + a.slots/2; n > 0 && a.spare.Load() > 0; n-- {
		a.later(func() { a.client.Help(from) })
		if a.count(); n > 1 {
			a.find(1, false)
		}
	}
}

// count counts a new helper.
func (a *Account) count() {
	a.helpers.Add(1)
	a.spare.Add(-1)
	a.client.Hired()
}

// accept is the life of the waiter s, or if that is nil, of a helper that has
// been given a slot by the timer.
func (a *Account) accept(s *waiter, from Tag) {
	if s != nil {
		s.decided.Wait()
		a.pool.waiters.Add(-1)
	}
	a.Lock()
	if s != nil {
		a.hasWaiter = false
	}
	granted := s == nil || s.granted
	hired := granted && !a.Ended() && 1+int(a.slots) < a.Width()
	if hired {
		a.count()
		a.addSlots(1)
	} else if a.updateCapped(); granted {
		a.pool.give(a)
	}
	a.Unlock()
	if hired {
		a.client.Help(from)
	}
}

// dismiss gives up a helper's slot. The account must be locked.
func (a *Account) dismiss() {
	a.helpers.Add(-1)
	a.spare.Add(1)
	a.trim()
}

// block frees the slot of a worker, for this computation or, by trim, another. It
// reports false, and does nothing, if too many are blocked.
func (a *Account) block() bool {
	if a.pool.blocked.Add(1) > maxBlocked {
		a.pool.blocked.Add(-1)
		return false
	}
	a.Lock()
	defer a.Unlock()
	a.blocked++
	a.spare.Add(1)
	return true
}

// unblock undoes block. It does not wait for a slot, because whoever has that may
// be waiting for a lock that the worker holds.
func (a *Account) unblock() {
	a.Lock()
	a.blocked--
	a.spare.Add(-1)
	a.find(0, false)
	a.Unlock()
	a.pool.blocked.Add(-1)
}

// Crowded reports whether more workers are running than there are slots.
func (a *Account) Crowded() bool { return a.spare.Load() < 0 }

// HeedRecall accepts the recall of a slot, if there is one. That leaves the computation
// crowded, until a helper is between jobs, leaves, and so frees the slot.
func (a *Account) HeedRecall() {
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
	if a.owed == 0 && a.slots > 0 {
		a.owed++
		a.addSlots(-1)
		a.trim()
	} else if a.owed > 0 {
		a.late.Store(true)
	}
}

// heedSecondRecall frees a slot that has been recalled twice, though its helper goes on: one
// that is deep in a recursion cannot leave. Only a worker that has just made progress
// calls it, so helpers that are stuck in a user's code do not pile up.
func (a *Account) heedSecondRecall() {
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
