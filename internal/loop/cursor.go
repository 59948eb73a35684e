package loop

import (
	"math"
	"time"

	"github.com/filch/filch/internal/sched"
	"github.com/filch/filch/internal/sched/grain"
)

// pollEvery is the number of blocks between a worker's polls, and pollSingles that of single items.
const pollEvery, pollSingles = 4, 64

// minReach is the least number of spans that a guest tries to steal from before it leaves. If all
// looked at all, the end of a round would take time in the square of the workers.
const minReach = 2

// A cursor is one worker's part in a loop.
type cursor struct {
	*plan
	t     *sched.Task // nil on the board
	team  *team       // nil there, and in place
	watch sched.Watch

	// The block in hand is the chunks from lo up to end, and its items from at up to until are
	// still to do. All the chunks from first up to it have been this worker's.
	first, lo, end uint32
	at, until      int
	behind         partial // the chunks before a jump, until their views have been handed in

	// A cursor with no loop has just the one block.
	loop   *loop
	guest  *sched.Guest // if it came from the board
	span   *span
	number int // of the span
	blocks grain.Blocks
	claims int
	due    bool   // a poll
	left   bool   // it has been told to leave
	mark   uint64 // t's, when it joined
}

// enter makes c a worker in l, with that span, at that time.
func (c *cursor) enter(l *loop, number int, now time.Duration) {
	c.plan, c.loop, c.number, c.span = &l.plan, l, number, l.allSpans()[number]
	c.blocks.Start(l.share, l.kind(), now)
}

func (c *cursor) hold(lo, end uint32) {
	if lo != c.end {
		c.behind, c.first = partial{lo: c.first, hi: c.end}, lo
		if c.Worker == nil {
			c.depositBehind()
		}
	}
	c.lo, c.end, c.at, c.until = lo, end, c.index(lo), c.index(end)
}

func (c *cursor) stopped() bool {
	if c.loop != nil {
		return c.loop.stopped()
	}
	return c.team != nil && c.team.join.Failed() || c.Stop != nil && c.Stop.Load()
}

// more reports whether there are items in hand, after claiming some if need be.
func (c *cursor) more() bool {
	fired := c.watch.Fired()
	if fired {
		c.watch, c.due = c.watch.Renewed(), true // before the look at stopped, so that no stop is missed
	}
	if c.stopped() {
		if c.loop != nil && c.loop.hasWork() {
			c.loop.discard()
		}
		return false
	}
	if fired && c.at != c.until && c.Worker == nil && (c.loop != nil || c.team == nil) {
		c.shorten()
	}
	return c.at != c.until || c.loop != nil && c.claim()
}

// shorten gives back what follows the chunk in hand, since a thief may be waiting for it. So
// items that turn out to be slow hide each other for the time of only one.
func (c *cursor) shorten() {
	end := c.end
	c.end = c.after(c.at, c.lo, end)
	if c.until = c.index(c.end); c.loop != nil && c.end < end {
		c.span.giveBack(c.end, end)
		c.blocks.Restart()
		c.announce()
	}
}

// claim takes the next block, unless there is none or the worker has to leave.
func (c *cursor) claim() bool {
	l := c.loop
	if c.claims++; c.claims > 1 && c.mustLeave() && (!l.FromFront || c.span.empty()) {
		c.left = true
		return false
	}
	lo, end, last := c.span.claim(&c.blocks)
	if lo == end && l.FromFront {
		lo, end, last = l.front.claim(&c.blocks)
	}
	news := c.claims == 1
	if lo == end {
		if lo, end, last = c.refill(); lo == end {
			return false
		}
		news = news || !last
	}
	if news && (!last || l.hasWork()) {
		c.announce()
	} else if last && c.team != nil {
		c.team.withdraw(c.t, c.mark)
	}
	c.hold(lo, end)
	return true
}

// refill finds more chunks, returns a first block of them, and puts the rest in c's span.
func (c *cursor) refill() (lo, end uint32, last bool) {
	l := c.loop
	if l.Worker != nil {
		// Finding nothing ends its call, so nothing may be on its way from one span to another.
		l.finding.Lock()
		defer l.finding.Unlock()
	}
	reach := math.MaxInt32 - 1
	if c.guest != nil && (c.claims > 1 || c.guest.AtHome()) {
		reach = minReach + int(min((c.blocks.Now()-c.guest.Joined())/grain.PerSpan, 1<<homeBits))
	}
	lo, hi := l.find(c.number, reach, uint32(c.blocks.Now())+uint32(c.claims))
	if end = hi; lo < hi {
		end = lo + c.blocks.Next(hi-lo)
	}
	if end < hi {
		c.span.Store(pack(end, hi))
	}
	return lo, end, end == hi
}

func (c *cursor) mustLeave() (leave bool) {
	poll := c.due || c.claims%pollEvery == 0 && (c.Worker == nil || c.claims%pollSingles == 0)
	if c.team == nil {
		leave = poll && c.loop.poll(c)
	} else {
		if poll {
			c.t.Poll()
		}
		if c.due && c.loop.hasWork() {
			c.announce()
		}
		leave = c.Worker == nil && c.t.MustLeave(&c.team.join.Join)
	}
	c.due = false
	return leave || c.left
}

// announce follows putting chunks where others can claim them.
func (c *cursor) announce() {
	if c.team != nil {
		c.team.offer(c.t)
	} else {
		c.loop.signal(c)
	}
}

// work runs the body on all that c can get.
func (c *cursor) work() {
	if c.team == nil || c.team.order == nil {
		c.run()
		return
	}
	// If an item fails, its children hold some of the views, so they are ended first.
	defer c.deposit()
	c.t.Call(c.t.Scope(), func(*sched.Task) { c.run() }, c.team.join.Fail)
}

func (c *cursor) run() {
	for c.more() {
		switch {
		case c.Item != nil:
			c.at = CallSome(c.Item, c.at, c.until, c.watch)
		case c.Items != nil:
			c.at = c.Items(c.t, c.at, c.until, c.watch)
		case c.Worker != nil:
			c.serve()
		case !c.fixed:
			c.Piece(c.at, c.until)
			c.at = c.until
		default:
			c.runChunks()
		}
	}
}

func (c *cursor) runChunks() {
	for fired := false; c.lo < c.end && !fired; fired = c.watch.Fired() {
		c.lo++
		lo := c.at
		c.at = c.index(c.lo)
		c.Piece(lo, c.at)
	}
}

// deposit hands in the views of all the chunks that c has done.
func (c *cursor) deposit() {
	c.depositBehind()
	c.behind, c.first = partial{lo: c.first, hi: c.end}, c.end
	c.depositBehind()
}

func (c *cursor) depositBehind() {
	if behind := c.behind; c.jumped() {
		c.behind = partial{}
		c.team.order.deposit(c.t, behind.lo, behind.hi)
	}
}

// jumped reports whether c's Task has views that do not lead up to the block in hand.
func (c *cursor) jumped() bool {
	return c.team != nil && c.team.order != nil && c.behind.lo < c.behind.hi
}
