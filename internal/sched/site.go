package sched

import (
	"math/bits"
	"reflect"
	"sync/atomic"
	"time"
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
// A wrong guess costs balance in one run, and corrects itself. Loops of few
// items are never guessed at, since a few slow items must always spread.
type speed uintptr

const (
	unknownSpeed speed = iota
	briefSpeed
	tinySpeed
	speeds = 4
)

const (
	briefTime = 500 * time.Microsecond * raceSlowdown
	tinyTime  = 25 * time.Microsecond * raceSlowdown // includes starting a helper
	soloTime  = 8 * time.Microsecond * raceSlowdown  // the longest worth running alone

	fewItems          = 256
	fewItemsPerWorker = 32
	maxSolo           = 8192
	// soloProbe is the part of a solo run, as a divisor, that is timed first.
	soloProbe = 16
)

// sites holds site+speed for the loops seen lately, at a hash of the site.
var sites [256]atomic.Uintptr

// A site is made of a body's address and the magnitude of the loop's length. It
// is a multiple of speeds, and 0 for a loop that is not remembered.
type site uintptr

// items returns the length that the guesses go by: 0 if the user chose a grain.
func (r *Range) items() uint64 {
	if r.Grain >= 1 {
		return r.Items
	}
	return r.length()
}

func siteOf(r *Range, workers int) site {
	n := r.items()
	if r.length() < soloProbe || n <= uint64(max(fewItems, fewItemsPerWorker*workers)) {
		return 0
	}
	return site((reflect.ValueOf(r.Func).Pointer()*64 + uintptr(bits.Len64(n))) * speeds)
}

func (s site) slot() *atomic.Uintptr { return &sites[uint32(s)*0x9e3779b1>>24] }

func (s site) speed() speed {
	if known := speed(s.slot().Load() - uintptr(s)); s != 0 && known < speeds {
		return known
	}
	return unknownSpeed
}

func (s site) set(known speed) {
	if s.speed() != known {
		s.slot().Store(uintptr(s) + uintptr(known))
	}
}

// solo runs as much of r as seems too short to share, takes that off r, and
// reports whether it was all.
func (s site) solo(r *Range) bool {
	if s.speed() != tinySpeed || r.items() > maxSolo {
		return false
	}
	start, probe := now(), (r.Hi-r.Lo)/soloProbe
	r.Body(r.Lo, r.Lo+probe)
	r.Lo += probe
	if guess := (now() - start) * soloProbe; guess == 0 || guess > soloTime {
		s.set(min(speedOf(guess), briefSpeed))
		return false
	}
	r.Body(r.Lo, r.Hi)
	s.set(speedOf(now() - start))
	return true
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

// A timing is the start of a shared run. The zero timing records nothing.
type timing struct {
	site  site
	since time.Duration
}

func (s site) start() timing {
	if s == 0 {
		return timing{}
	}
	return timing{s, now()}
}

func (t timing) finish() {
	if t.site != 0 {
		t.site.set(speedOf(now() - t.since))
	}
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
	if done = siteOf(r, int(p.size.Load())).solo(r); done {
		p.computations.Add(1)
	}
	returned = true
	return done, nil
}
