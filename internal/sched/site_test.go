package sched

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestSpeedOf(t *testing.T) {
	for elapsed, want := range map[time.Duration]speed{
		0: unknownSpeed, 1: tinySpeed, tinyTime: tinySpeed,
		tinyTime + 1: briefSpeed, briefTime: briefSpeed, briefTime + 1: unknownSpeed,
	} {
		assert.Equal(t, want, speedOf(elapsed), "%v", elapsed)
	}
}

func TestOnlyLoopsOfManyItemsAreRemembered(t *testing.T) {
	body := func(int, int) {}
	at := func(r Range, workers int) site {
		r.Func = body
		return siteOf(&r, workers)
	}
	assert.Zero(t, at(Range{Hi: fewItems}, 2))
	assert.Zero(t, at(Range{Hi: 1000}, 64))
	assert.Zero(t, at(Range{Hi: 1000, Grain: 1}, 2))
	assert.Zero(t, at(Range{Hi: 2, Grain: 1, Items: 1000}, 2))
	assert.NotZero(t, at(Range{Hi: 1000}, 2))
	assert.Equal(t, at(Range{Hi: 1000}, 2), at(Range{Hi: 60, Grain: 1, Items: 900}, 2))
	assert.NotEqual(t, at(Range{Hi: 1000}, 2), at(Range{Hi: 4000}, 2))
}

func TestALoopThatTurnsSlowIsSharedAgain(t *testing.T) {
	var calls [][2]int
	r := Range{Hi: 1600, Body: func(lo, hi int) {
		calls = append(calls, [2]int{lo, hi})
		time.Sleep(briefTime)
	}}
	r.Func = r.Body
	s := siteOf(&r, 2)
	s.set(tinySpeed)
	assert.False(t, s.solo(&r))
	assert.Equal(t, [][2]int{{0, 100}}, calls)
	assert.Equal(t, 100, r.Lo)
	assert.Equal(t, unknownSpeed, s.speed())
}

func TestSoloReturnsThePanicWithItsStack(t *testing.T) {
	p := new(Pool)
	p.Init(Settings{Mode: Fast, Workers: 2})
	r := Range{Hi: 1000, Body: func(int, int) { panic("solo") }}
	r.Func = r.Body
	siteOf(&r, 2).set(tinySpeed)
	done, failure := p.Solo(&r)
	assert.False(t, done)
	require.NotNil(t, failure)
	assert.Equal(t, "solo", failure.Value)
	assert.Contains(t, string(failure.Stack), "TestSoloReturnsThePanicWithItsStack.func")
}
