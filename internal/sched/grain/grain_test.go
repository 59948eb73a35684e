package grain

import (
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
)

// fresh returns a gauge with that many jobs on offer.
func fresh(start Start, jobs int) *Gauge {
	g := new(Gauge)
	g.stolen.Store(1<<32 - 2) // just below wrap-around
	g.pushed = g.stolen.Load()
	g.Reset(start)
	for range jobs {
		g.Pushed(1)
		g.Forked()
	}
	return g
}

// forksUntilOpen publishes and takes back jobs that each last so long, up to 10,000.
func forksUntilOpen(g *Gauge, each time.Duration) (n int) {
	for ; n < 10_000 && !g.Open(); n++ {
		g.Pushed(1)
		g.Forked()
		g.Popped(1)
		time.Sleep(each)
		g.TookBack()
	}
	return n
}

func TestTheGateOpensOnlyOnEvidence(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const never = 10_000
		assert.Equal(t, minStreak, forksUntilOpen(fresh(Fresh, minStock), slowFork))
		assert.Equal(t, stolenStreak, forksUntilOpen(fresh(Stolen, minStock), slowFork))
		assert.Equal(t, 1, forksUntilOpen(fresh(Alone, 1), slowFork))
		assert.Equal(t, never, forksUntilOpen(fresh(Fresh, minStock), 2*slowFork), "slow forks")
		assert.Equal(t, never, forksUntilOpen(fresh(Fresh, minStock-1), 0), "too small a stock")
		assert.Equal(t, never, forksUntilOpen(fresh(Eager, ampleStock), 0))
	})
}

func TestAStealClosesTheGateAndAsksForMoreEvidence(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		g := fresh(Fresh, 20)
		for _, want := range []int{16, 32, 64, 128, 256, 256} {
			assert.Equal(t, want, forksUntilOpen(g, 0))
			g.Stolen(1)
			assert.False(t, g.Open())
		}
	})
}

func TestAnAmpleStockLastsUntilHalfIsStolen(t *testing.T) {
	assert.False(t, fresh(Fresh, ampleStock-1).Open())
	g := fresh(Fresh, ampleStock)
	g.Stolen(ampleStock/2 - 1)
	assert.True(t, g.Open())
	g.Stolen(1)
	assert.False(t, g.Open())
}

func TestASiteRemembersItsLength(t *testing.T) {
	var sites Sites
	s := sites.At(TestASiteRemembersItsLength, 1000)
	after := func(elapsed time.Duration) Length { s.Record(elapsed); return s.Guess() }
	assert.Equal(t, Unknown, s.Guess())
	assert.Equal(t, Tiny, after(tinyTime))
	assert.Equal(t, Unknown, sites.At(TestASiteRemembersItsLength, 1_000_000).Guess(), "on many more items")
	assert.Equal(t, Tiny, after(briefTime), "one slow run is forgiven")
	assert.Equal(t, Brief, after(briefTime))
	assert.Equal(t, Unknown, after(2*briefTime))
	for range doubtRuns - 1 {
		assert.Equal(t, Unknown, after(tinyTime))
	}
	assert.Equal(t, Tiny, after(tinyTime))
}

func TestBlocksStartSmallAndShrinkAtTheEnd(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const items, workers = 1 << 20, 2
		b := NewBlocks(items, workers, Unknown)
		assert.EqualValues(t, 1, b.Size(items))
		for range 10 {
			time.Sleep(2 * longBlock)
			assert.EqualValues(t, 1, b.Next(items), "slow items stay apart")
		}
		for range 10 {
			b.Next(items)
		}
		assert.EqualValues(t, items/workers/fineBlocks, b.Size(items))
		assert.EqualValues(t, 100/tailBlocks, b.Size(100))
		b.Restart()
		assert.EqualValues(t, 1, b.Size(items))
	})
}
