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
		assert.Equal(t, minStreak, forksUntilOpen(fresh(Fresh, minStock), SlowFork))
		assert.Equal(t, stolenStreak, forksUntilOpen(fresh(Stolen, minStock), SlowFork))
		assert.Equal(t, 1, forksUntilOpen(fresh(Alone, 1), SlowFork))
		assert.Equal(t, never, forksUntilOpen(fresh(Fresh, minStock), 2*SlowFork), "slow forks")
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

func TestAStockThatOneChildOutlastsIsMadeLarger(t *testing.T) {
	g := fresh(Fresh, ampleStock)
	g.Stolen(ampleStock)
	published := 0
	for ; !g.Open(); published++ {
		g.Pushed(1)
		g.Forked()
	}
	assert.Equal(t, largeStock, published)
}
