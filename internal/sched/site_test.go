package sched

import (
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/filch/filch/internal/xsync"
)

// onFakeClock runs test with no site known, and time passing only in Sleep.
func onFakeClock(t *testing.T, test func(*testing.T)) {
	synctest.Test(t, func(t *testing.T) {
		defer func() { sites = [len(sites)]site{} }()
		sites = [len(sites)]site{}
		time.Sleep(-xsync.Now()) // to where the real clock starts
		test(t)
	})
}

// took records a run of r, and returns the guess that it started with.
func took(r Range, elapsed time.Duration) speed {
	g := guessAt(&r, 2)
	time.Sleep(elapsed)
	g.finish()
	return g.speed
}

func TestALoopIsGuessedAtByItsLastRun(t *testing.T) {
	for elapsed, want := range map[time.Duration]speed{
		0: unknownSpeed, 1: tinySpeed, tinyTime: tinySpeed,
		tinyTime + 1: briefSpeed, briefTime: briefSpeed, briefTime + 1: unknownSpeed,
	} {
		onFakeClock(t, func(t *testing.T) {
			r := Range{Hi: 1000, Func: took}
			assert.Equal(t, unknownSpeed, took(r, elapsed))
			assert.Equal(t, want, guessAt(&r, 2).speed, "after %v", elapsed)
			assert.Equal(t, unknownSpeed, guessAt(&Range{Hi: 4000, Func: took}, 2).speed, "a longer loop")
			time.Sleep(recentTime)
			assert.Equal(t, unknownSpeed, guessAt(&r, 2).speed, "much later")
		})
	}
}

func TestOnlyLoopsOfManyItemsAreRemembered(t *testing.T) {
	at := func(r Range, workers int) uintptr {
		r.Func = took
		return guessAt(&r, workers).key
	}
	assert.Zero(t, at(Range{Hi: fewItems}, 2))
	assert.Zero(t, at(Range{Hi: 1000}, 64))
	assert.Zero(t, at(Range{Hi: 1000, Grain: 1}, 2))
	assert.Zero(t, at(Range{Hi: 2, Grain: 1, Items: 1000}, 2))
	assert.NotZero(t, at(Range{Hi: 1000}, 2))
	assert.Equal(t, at(Range{Hi: 1000}, 2), at(Range{Hi: 60, Grain: 1, Items: 900}, 2))
}

func TestALoopThatIsSometimesSlowIsMisjudgedOnce(t *testing.T) {
	onFakeClock(t, func(t *testing.T) {
		r, misjudged := Range{Hi: 1000, Func: took}, 0
		for range 30 {
			for range 49 {
				took(r, time.Microsecond)
			}
			if took(r, 100*briefTime) != unknownSpeed {
				misjudged++
			}
		}
		assert.Equal(t, 1, misjudged)

		time.Sleep(holdFactor * 100 * briefTime)
		took(r, time.Microsecond)
		assert.Equal(t, tinySpeed, took(r, time.Microsecond), "once it has stayed quick")
	})
}

func TestASoloRunStopsIfItsFirstItemsAreSlow(t *testing.T) {
	onFakeClock(t, func(t *testing.T) {
		p := new(Pool)
		p.Init(Settings{Mode: Fast, Workers: 2})
		var calls [][2]int
		r := Range{Hi: 1600, Func: took, Body: func(lo, hi int) {
			calls = append(calls, [2]int{lo, hi})
			time.Sleep(soloTime)
		}}
		took(r, 1)
		done, _ := p.Solo(&r)
		assert.False(t, done)
		assert.Equal(t, [][2]int{{0, 100}}, calls)
		assert.Equal(t, 100, r.Lo)
		assert.Equal(t, briefSpeed, guessAt(&r, 2).speed)
	})
}

func TestSoloReturnsThePanicWithItsStack(t *testing.T) {
	onFakeClock(t, func(t *testing.T) {
		p := new(Pool)
		p.Init(Settings{Mode: Fast, Workers: 2})
		r := Range{Hi: 1000, Func: took, Body: func(int, int) { panic("solo") }}
		took(r, 1)
		done, failure := p.Solo(&r)
		assert.False(t, done)
		require.NotNil(t, failure)
		assert.Equal(t, "solo", failure.Value)
		assert.Contains(t, string(failure.Stack), "TestSoloReturnsThePanicWithItsStack.func")
	})
}
