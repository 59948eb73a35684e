// Package grain is the policy on what is worth sharing: when a fork is published
// and when it is a plain call, how large a loop's blocks are, and when a helper
// is worth waking. It starts no goroutine and takes the time from xsync, so the
// explorer runs it as it is.
package grain

import (
	_ "sync/atomic" // see package xsync
	"time"

	"golang.org/x/sys/cpu"

	"github.com/filch/filch/internal/xsync"
)

// A Gate says whether forks may run in place, as plain calls. Anyone may read it
// or close it.
type Gate struct{ open xsync.Bool }

// Closed is a gate that never opens.
var Closed = &new(struct {
	_ cpu.CacheLinePad
	Gate
	_ cpu.CacheLinePad
}).Gate

// Open reports whether a fork may run in place.
func (g *Gate) Open() bool { return g.open.Load() }

// Close makes forks be published, until the gauge has new evidence.
func (g *Gate) Close() {
	if g.open.Load() {
		g.open.Store(false)
	}
}

// What runs in place cannot be stolen. So a gate opens only while thieves have a
// stock of other jobs to find, and a thief that takes from a small stock, or
// wants work and finds none, closes it. It opens on any of this evidence:
//
//   - There are minStock jobs, and since the last steal the owner has taken back
//     a streak of its own jobs, each within SlowFork. A first descent and a loop
//     of spawns take nothing back, and are published.
//   - A loop of spawns has published ampleStock jobs. Thieves may then take half
//     before the gate closes, so that the stock is refilled in one go. If they take
//     all during one child in place, heavy children are rare and the stock was too
//     small to hold one. From then on it has to be largeStock.
//   - No thief is expected, there is a job, and the owner has taken one back.
//   - Published jobs are nested maxDepth deep, and each costs stack.
const (
	minStock   = 2
	ampleStock = 1024
	largeStock = 1 << 14
	maxDepth   = 1 << 14

	// The streak needed starts at minStreak, or stolenStreak in a stolen job, and
	// doubles with each steal, so an owner that thieves come back to keeps more.
	minStreak, stolenStreak, maxStreak = 16, 64, 256
)

// A Gauge keeps the Gate of one stock of jobs. Only Stolen and the Gate's methods
// are for thieves.
type Gauge struct {
	Gate
	closeAt xsync.Uint32 // the value of stolen at which a thief closes the gate

	// Depth is how many published jobs the owner is inside.
	Depth   int32
	enabled bool
	alone   bool // no thief is expected, and none has come
	paused  bool // only the stock is lacking, and it has not run out
	spared  bool // thieves have left the owner a job to pop
	filled  bool // an ample stock has opened the gate, and has not been weighed since
	ample   int32
	streak  int32
	needed  int32
	pushed  uint32        // weight pushed less weight popped
	seen    uint32        // stolen, when the streak began
	lastPop uint32        // stolen, at Reset or when the owner last popped a job
	known   uint32        // stolen, when the stock was last weighed
	since   time.Duration // when the timed part of the streak began

	_      cpu.CacheLinePad
	stolen xsync.Uint32 // weight
}

// A Start is what is known of a stock before its first job.
type Start uint8

// The starts.
const (
	Eager  Start = iota // the gate never opens
	Fresh               // nothing
	Stolen              // it is that of a stolen job
	Alone               // no thief is expected
)

// Reset forgets the evidence.
func (g *Gauge) Reset(start Start) {
	g.Close()
	g.enabled, g.alone, g.paused, g.streak, g.needed, g.Depth = start != Eager, start == Alone, false, 0, minStreak, 0
	g.seen, g.filled, g.ample = g.stolen.Load(), false, ampleStock
	if g.known, g.lastPop, g.spared = g.seen, g.seen, false; start == Stolen {
		g.needed = stolenStreak
	}
}

// Stock returns the weight of the jobs on offer, or more if a thief has yet to
// count its steal. A job that stands for many weighs more than 1.
func (g *Gauge) Stock() uint32 { return g.pushed - g.stolen.Load() }

// Pushed counts a job before it is offered.
func (g *Gauge) Pushed(weight uint32) { g.pushed += weight }

// Popped counts a job that the owner has withdrawn.
func (g *Gauge) Popped(weight uint32) {
	g.pushed -= weight
	g.lastPop, g.spared = g.stolen.Load(), true
	if stock := g.pushed - g.lastPop; stock == 0 || stock < minStock && !g.alone {
		g.paused, g.filled = (stock > 0 || g.alone) && (g.paused || g.Open()), false
		g.Close()
	}
}

// Stolen counts a job that a thief has taken.
func (g *Gauge) Stolen(weight uint32) {
	stolen := g.stolen.Add(weight)
	if g.Open() && int32(stolen-g.closeAt.Load()) >= 0 {
		g.Close()
	}
}

// Forked follows the publication of a fork.
func (g *Gauge) Forked() {
	if g.enabled && !g.Open() {
		g.weighStock()
	}
}

func (g *Gauge) weighStock() {
	if !g.paused && !g.filled && g.Depth < maxDepth && int32(g.pushed-g.known)-g.Depth < g.ample {
		return // without fetching the thieves' cache line
	}
	stolen := g.stolen.Load()
	if g.filled && g.pushed-stolen < minStock {
		g.ample = largeStock
	}
	g.known, g.filled = stolen, false
	switch stock := g.pushed - stolen; {
	case g.paused && stolen == g.seen && (stock >= minStock || g.alone), g.Depth >= maxDepth:
		g.open(stolen, 1)
	case int32(stock)-g.Depth >= g.ample: // a descent leaves a job at each level
		g.filled = true
		g.open(stolen, uint32(g.ample)/2)
	}
}

// TookBack follows the owner's finishing a job that it had published.
func (g *Gauge) TookBack() {
	if g.enabled && !g.Open() {
		g.weighStreak()
	}
}

func (g *Gauge) weighStreak() {
	const untimed = minStreak / 2 // so that a few forks never read the clock
	stolen := g.stolen.Load()
	if stolen != g.seen {
		g.seen, g.alone, g.paused, g.streak, g.needed = stolen, false, false, 0, max(g.needed, min(2*g.needed, maxStreak))
	}
	switch g.streak = min(g.streak+1, 1<<20); {
	case g.alone:
		if g.paused = true; g.pushed != stolen {
			g.open(stolen, 1)
		}
	case g.streak == untimed:
		g.since = xsync.Now()
	case g.streak >= g.needed && g.pushed-stolen >= minStock:
		if xsync.Now()-g.since <= time.Duration(g.streak-untimed)*SlowFork {
			g.open(stolen, 1)
		}
		g.streak = 0
	}
}

// Thrifty is for a fork that costs far more than usual to publish. It opens the
// gate with no evidence but a job for each of the other workers, and another for
// each steal, and reports whether the gate is open. Each pop starts the count again
// from one: to keep k jobs on offer in a recursion of depth d takes dᵏ/k! publications.
func (g *Gauge) Thrifty(workers int) bool {
	stolen, wanted := g.stolen.Load(), uint32(workers-1)
	if g.spared {
		wanted = min(wanted, 1)
	}
	if g.enabled && g.pushed-stolen >= wanted+min(stolen-g.lastPop, ampleStock) {
		g.open(stolen, 1)
	}
	return g.Open()
}

// open opens the gate until that much more has been stolen.
func (g *Gauge) open(stolen, more uint32) {
	g.paused = false
	if g.closeAt.Load() != stolen+more {
		g.closeAt.Store(stolen + more)
	}
	g.Gate.open.Store(true)
	// A thief counts its steal and then reads the gate, so one sees the other.
	if g.stolen.Load()-stolen >= more {
		g.Close()
	}
}
