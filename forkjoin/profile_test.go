package forkjoin_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/parfor"
)

const ms = time.Millisecond

// A testClock moves when a program says that it works, and by cost when read.
type testClock struct{ now, cost time.Duration }

func (c *testClock) read() time.Duration {
	c.now += c.cost
	return c.now
}

func (c *testClock) work(d time.Duration) func(*forkjoin.Task) {
	return func(*forkjoin.Task) { c.now += d }
}

func (c *testClock) chain(t *forkjoin.Task, n int) int {
	if n > 0 {
		c.now += ms
		forkjoin.Spawn(t, c.chain, n-1).Sync()
	}
	return 0
}

func (c *testClock) tree(t *forkjoin.Task, depth int) int {
	c.now += ms
	if depth > 0 {
		forkjoin.Join(t, c.tree, depth-1, depth-1)
	}
	return 0
}

func TestMeasureIsExactOnKnownPrograms(t *testing.T) {
	c := new(testClock)
	for name, program := range map[string]struct {
		run        func(*forkjoin.Task)
		work, span time.Duration
		steals     time.Duration // on the longest path
	}{
		"no fork":       {c.work(5 * ms), 5 * ms, 5 * ms, 0},
		"chain":         {func(t *forkjoin.Task) { c.chain(t, 100) }, 100 * ms, 100 * ms, 100},
		"balanced tree": {func(t *forkjoin.Task) { c.tree(t, 9) }, 1023 * ms, 10 * ms, 9},
		"loop": {func(t *forkjoin.Task) {
			parfor.For(t, 0, 1000, func(i int) { c.now += time.Duration(i+1) * ms })
		}, 500_500 * ms, 1000 * ms, 10},
		"loop with a grain": {func(t *forkjoin.Task) {
			parfor.For(t, 0, 1000, func(int) { c.now += ms }, parfor.Grain(250))
		}, 1000 * ms, 250 * ms, 2},
		"nested loops": {func(t *forkjoin.Task) {
			parfor.For(t, 0, 4, func(int) {
				c.now += 2 * ms
				parfor.For(t, 0, 8, func(int) { c.now += ms })
			})
		}, 40 * ms, 3 * ms, 5},
		"spawn beside its parent": {func(t *forkjoin.Task) {
			c.now += ms
			f := forkjoin.Spawn(t, invoke, c.work(10*ms))
			c.now += 4 * ms
			f.Sync()
			c.now += ms
		}, 16 * ms, 12 * ms, 1},
		"never synced": {func(t *forkjoin.Task) {
			forkjoin.Spawn(t, invoke, c.work(10*ms))
			c.now += 4 * ms
		}, 14 * ms, 10 * ms, 1},
		"group that grows": {func(t *forkjoin.Task) {
			var g forkjoin.Group
			g.Spawn(t, func(t *forkjoin.Task) error {
				c.now += 2 * ms
				g.Spawn(t, func(*forkjoin.Task) error { c.now += 5 * ms; return nil })
				c.now += ms
				return nil
			})
			_ = g.Sync(t)
			c.now += ms
		}, 9 * ms, 8 * ms, 2},
		"spawn in a loop body": {func(t *forkjoin.Task) {
			parfor.For(t, 0, 2, func(int) {
				f := forkjoin.Spawn(t, invoke, c.work(3*ms))
				c.now += ms
				f.Sync()
			})
		}, 8 * ms, 3 * ms, 2},
	} {
		for _, c.cost = range []time.Duration{0, 7 * time.Microsecond} {
			p := forkjoin.MeasureWith(c.read, program.run)
			assert.Equal(t, program.work, p.Work, "work of %s, clock cost %v", name, c.cost)
			assert.Equal(t, program.span, p.Span, "span of %s, clock cost %v", name, c.cost)
			assert.Equal(t, program.span+program.steals*time.Microsecond, p.BurdenedSpan, "burdened span of %s", name)
		}
	}
}

func TestHandingOutALoopsPiecesAddsNothingToItsSpan(t *testing.T) {
	c := new(testClock)
	p := forkjoin.MeasureWith(c.read, func(t *forkjoin.Task) {
		c.cost = time.Microsecond // only now, so that it is not known as overhead
		parfor.For(t, 0, 1000, func(int) {})
	})
	assert.Less(t, p.Span, 10*time.Microsecond)
}

func TestMeasureReturnsTheResultAndPanics(t *testing.T) {
	result, p := forkjoin.Measure(fib, 15)
	assert.Equal(t, 610, result)
	assert.EqualValues(t, 986, p.Forks)

	defer func() { assert.Equal(t, "measured", recover().(*forkjoin.PanicError).Value) }()
	forkjoin.Measure(invoke, func(t *forkjoin.Task) { forkjoin.Do(t, func(*forkjoin.Task) { panic("measured") }) })
}

func TestProfileTable(t *testing.T) {
	p := forkjoin.Profile{Work: 1234567 * time.Microsecond, Span: 20 * ms, BurdenedSpan: 25 * ms, Forks: 99}
	assert.Equal(t, `work         1.23s
span         20ms (25ms with steals)
parallelism  61.7
forks        99

cores  predicted speed-up
    2    1.9 to 2.0
    4    3.6 to 4.0
    8    6.4 to 8.0
   16   10.6 to 16.0
   32   15.5 to 32.0
   64   20.2 to 61.7
  128   23.8 to 61.7
  256   26.2 to 61.7`, p.String())
}

func TestSpeedupOfSerialAndEmptyProfiles(t *testing.T) {
	for _, p := range []forkjoin.Profile{{}, {Work: ms, Span: ms, BurdenedSpan: ms}} {
		low, high := p.Speedup(8)
		assert.Equal(t, [2]float64{1, 1}, [2]float64{low, high})
	}
}
