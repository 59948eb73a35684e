package sched

import (
	"math/bits"
	"reflect"
	"sync/atomic"
	"time"

	"github.com/filch/filch/internal/xsync"
)

// Nothing tells how long a loop's items take before they run, so a loop is
// shared at once and in fine blocks. That costs some microseconds, which matter
// only to a short loop that is called again and again. So each loop body is
// remembered by how long its last run of about that length took:
//
//   - briefSpeed, under briefTime: it gets coarser blocks.
//   - tinySpeed, under tinyTime: up to maxSolo items also run on the caller
//     alone, unless the first few say that this run is slower.
//
// A guess can be wrong, and then costs that run its balance. So none is made
// for a loop of few items, or one that has not run within recentTime, or for
// holdFactor times as long as a run took that was wrongly guessed at.
type speed uintptr

const (
	unknownSpeed speed = iota
	briefSpeed
	tinySpeed
	speeds = 4
)

const (
	briefTime = 500 * time.Microsecond * xsync.Slowdown
	tinyTime  = 25 * time.Microsecond * xsync.Slowdown // includes starting a helper
	soloTime  = 8 * time.Microsecond * xsync.Slowdown  // the longest worth running alone

	recentTime = 2 * briefTime
	holdFactor = 8

	fewItems          = 256
	fewItemsPerWorker = 32
	maxSolo           = 8192
	// soloProbe is the part of a solo run, as a divisor, that is timed first.
	soloProbe = 16
)

// A site is what is known of one loop. Racing runs may mix up its fields, which
// at worst makes a guess wrong.
type site struct {
	// key is made of the body's address, the magnitude of the loop's length and,
	// in the lowest bits, the speed.
	key        atomic.Uintptr
	seen, hold atomic.Int64 // clock readings
}

var sites [256]site

// items returns the length that the guesses go by: 0 if the user chose a grain.
func (r *Range) items() uint64 {
	if r.Grain >= 1 {
		return r.Items
	}
	return r.length()
}

// A guess is one run's use of a site. The zero guess knows and records nothing.
type guess struct {
	site  *site
	key   uintptr
	speed speed
	start time.Duration
}

func guessAt(r *Range, workers int) guess {
	n := r.items()
	if r.length() < soloProbe || n <= uint64(max(fewItems, fewItemsPerWorker*workers)) {
		return guess{}
	}
	key := (reflect.ValueOf(r.Func).Pointer()*64 + uintptr(bits.Len64(n))) * speeds
	g := guess{site: &sites[uint32(key)*0x9e3779b1>>24], key: key, start: xsync.Now()}
	known, age := speed(g.site.key.Load()-key), g.start-time.Duration(g.site.seen.Load())
	if known < speeds && age.Abs() < recentTime && int64(g.start) >= g.site.hold.Load() {
		g.speed = known
	}
	return g
}

// solo runs as much of r as seems too short to share, takes that off r, and
// reports whether it was all.
func (g *guess) solo(r *Range) bool {
	if g.speed != tinySpeed || r.items() > maxSolo {
		return false
	}
	probe := (r.Hi - r.Lo) / soloProbe
	r.Body(r.Lo, r.Lo+probe)
	r.Lo += probe
	if whole := (xsync.Now() - g.start) * soloProbe; whole == 0 || whole > soloTime {
		g.speed = min(speedOf(whole), briefSpeed)
		return false
	}
	r.Body(r.Lo, r.Hi)
	return true
}

// finish records how long the run took.
func (g *guess) finish() {
	if g.site != nil {
		g.record(xsync.Now())
	}
}

func (g *guess) record(end time.Duration) {
	s, elapsed := g.site, end-g.start
	if elapsed > briefTime && (g.speed != unknownSpeed || int64(g.start) < s.hold.Load()) {
		s.hold.Store(int64(end + holdFactor*elapsed))
	}
	// Many workers may run one small loop, so write only what has changed much.
	if key := g.key + uintptr(speedOf(elapsed)); s.key.Load() != key {
		s.key.Store(key)
	}
	if (end - time.Duration(s.seen.Load())).Abs() > recentTime/4 {
		s.seen.Store(int64(end))
	}
}

func speedOf(elapsed time.Duration) speed {
	switch {
	case elapsed == 0: // the clock is coarse, or a bubble's
		return unknownSpeed
	case elapsed <= tinyTime:
		return tinySpeed
	case elapsed <= briefTime:
		return briefSpeed
	}
	return unknownSpeed
}

// Solo tries to run a loop from ordinary code without entering a computation.
// It takes what it runs off r, and reports whether that was all, or else
// returns the body's panic.
func (p *Pool) Solo(r *Range) (done bool, f *Failure) {
	if p.set.Mode != Fast || p.set.Grain != 0 || p.set.Trace != nil || p.set.OnEnd != nil {
		return false, nil
	}
	returned := false
	defer func() {
		if !returned {
			f = (*computation)(nil).caught(recover())
		}
	}()
	g := guessAt(r, int(p.size.Load()))
	before := r.Lo
	if done = g.solo(r); done {
		g.finish()
		p.computations.Add(1)
	} else if r.Lo != before {
		// The rest is guessed at again, and must not run alone.
		g.site.key.Store(g.key + uintptr(g.speed))
	}
	returned = true
	return done, nil
}
