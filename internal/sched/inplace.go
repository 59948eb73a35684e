package sched

import (
	"time"

	"github.com/filch/filch/internal/xsync"
)

// A fork made in place is a plain call: nothing is pushed and no atomic is
// written. Nobody can steal it either, so it is allowed only while all of
// these hold:
//
//   - The deque holds minSurplus older jobs, so a thief finds work here.
//   - Since the last steal, the owner has published a streak of jobs only to
//     take them back itself, or else the deque holds ampleSurplus.
//   - Forks have been coming quickly.
//   - Fewer than maxHidden more forks are open than when it was last allowed.
//
// Once the deque has been empty, only taking a job back can allow it again. A
// loop of spawns, or a descent that has not yet turned back, thus shows no
// evidence and is published whole.
const (
	minSurplus, ampleSurplus = 2, 32
	maxHidden                = 64

	// The streak needed starts at minStreak, or stolenStreak for a stolen job,
	// and doubles with each steal, so a Task that thieves keep coming back to
	// holds a stock for them.
	minStreak, stolenStreak, maxStreak = 16, 64, 256
	// While a new helper is on its way, the streak needed is wakingStreak. After
	// wakingTime that helper is taken to have no core to run on.
	wakingStreak = 1024
	wakingTime   = 100 * time.Microsecond

	// Forks come quickly if Task.seq takes a step in less than slowStep. A fork
	// in place is one step and a published one three.
	slowStep = time.Microsecond * xsync.Slowdown
)

// pace is the evidence on how fine a Task's forks are.
type pace struct {
	streak int // jobs taken back since the last steal or slow spell
	needed int
	paused bool   // only the surplus is lacking, and the deque has not been empty
	stolen uint32 // Task.stolen when last seen
	// The clock and Task.seq at the start of the stretch being timed.
	since    time.Duration
	sinceSeq uint64
}

// A Mark is the state of a Task just before it calls a child.
type Mark struct{ seq, open uint64 }

// A Ticket tells whether a future is still unsynced. It is shared by all copies
// of the future, and reused under a new number.
type Ticket struct {
	// ID is the future's number if its child ran in place, that number plus
	// one if it was published, and zero once it is synced.
	ID    uint64
	task  *Task
	frame *Frame // nil if the child ran in place
}

// MayCall reports whether a fork on t may be made in place.
func (t *Task) MayCall() bool { return t != nil && uint32(t.open) < t.limit.Load() }

// NextTicket returns the ticket for a spawn in place, after MayCall. It can be
// in use if futures were synced out of order.
func (t *Task) NextTicket() *Ticket { return t.tickets[uint32(t.open)] }

// InUse reports whether the ticket belongs to an unsynced future.
func (k *Ticket) InUse() bool { return k.ID != 0 }

// Open starts a fork in place.
func (t *Task) Open() Mark {
	t.seq += 2
	t.open++
	return Mark{t.seq, t.open}
}

// Close ends a fork in place that has no ticket.
func (t *Task) Close(m Mark) { t.open = m.open - 1 }

// Issue gives the ticket to the fork opened at m, and returns its number.
func (k *Ticket) Issue(m Mark) uint64 {
	k.ID = m.seq
	return m.seq
}

// Redeem syncs the future whose number is ID.
func (k *Ticket) Redeem() {
	k.ID = 0
	k.task.open--
}

// Unsettled reports whether the child called at m left children unsynced.
func (t *Task) Unsettled(m Mark) bool { return t.open != m.open }

// voidTickets invalidates the futures made in place since m.
func (t *Task) voidTickets(m Mark) {
	left := uint32(t.open) - uint32(m.open)
	for i := uint32(m.open); left != 0 && i < uint32(len(t.tickets)); i++ {
		if k := t.tickets[i]; k.ID > m.seq {
			k.ID = 0
			t.leaked = true
			left--
		}
	}
	if t.Unsettled(m) {
		t.open = m.open
	}
}

// surplus returns the number of jobs in the deque, or more if a thief has yet
// to count its steal.
func (t *Task) surplus() uint32 { return t.pushed - t.stolen.Load() }

// popped stops forks in place if the deque has run low.
func (t *Task) popped() {
	if surplus := t.surplus(); surplus < minSurplus {
		t.pace.paused = surplus > 0 && (t.pace.paused || t.limit.Load() != 0)
		t.stopInPlace()
	}
}

// forked follows the publication of a Spawn or a Join.
func (t *Task) forked() {
	if t.pace.paused && t.comp.mode == Fast {
		t.pace.paused = false
		t.weigh()
	}
}

// tookBack follows the owner's running a job from its deque.
func (t *Task) tookBack() {
	c, p := t.comp, &t.pace
	switch {
	case t.limit.Load() != 0 || t.loan != nil:
	case c.mode == Fast:
		p.streak = min(p.streak+1, wakingStreak)
		if p.streak == minStreak/2 {
			p.since, p.sinceSeq = xsync.Now(), t.seq
		}
		t.weigh()
	case c.mode == Serial && c.profile == nil:
		t.allowInPlace()
	}
}

// weigh allows forks in place if the evidence is enough.
func (t *Task) weigh() {
	c, p := t.comp, &t.pace
	if stolen := t.stolen.Load(); stolen != p.stolen {
		p.stolen, p.streak, p.needed = stolen, 0, min(2*p.needed, maxStreak)
	}
	if surplus := t.surplus(); surplus < minSurplus || p.streak < p.needed && surplus < ampleSurplus {
		return
	}
	at := xsync.Now()
	if p.streak < wakingStreak && c.searching.Load() > 0 && c.pool.starting.Load() > 0 &&
		at-time.Duration(c.launched.Load()) < wakingTime {
		return
	}
	quick := at-p.since <= time.Duration((t.seq-p.sinceSeq)/2+1)*slowStep
	p.since, p.sinceSeq = at, t.seq
	if !quick {
		p.streak = 0
		return
	}
	t.allowInPlace()
	// A thief counts its steal and then zeroes limit, so one of us sees the other.
	if t.stolen.Load() != p.stolen {
		t.stopInPlace()
	}
}

func (t *Task) allowInPlace() {
	if t.level.batches != nil {
		return
	}
	limit := uint32(t.open) + maxHidden
	for uint32(len(t.tickets)) < limit {
		fresh := new([maxHidden]Ticket)
		for i := range fresh {
			fresh[i].task = t
			t.tickets = append(t.tickets, &fresh[i])
		}
	}
	t.limit.Store(limit)
}

// stopInPlace makes t publish its forks. Thieves call it too.
func (t *Task) stopInPlace() {
	if t.limit.Load() != 0 {
		t.limit.Store(0)
	}
}

// checkHidden asks for new evidence once maxHidden forks have piled up.
func (t *Task) checkHidden() {
	if limit := t.limit.Load(); limit != 0 && uint32(t.open) >= limit {
		t.limit.Store(0)
		t.pace.streak = 0
	}
}
