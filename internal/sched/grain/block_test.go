package grain

import (
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/filch/filch/internal/xsync"
)

// blocksOf returns the blocks in which one worker takes that many items, on fake time.
func blocksOf(t *testing.T, kind Kind, items uint32, cost func(n uint32) time.Duration) (sizes []uint32) {
	synctest.Test(t, func(*testing.T) {
		var b Blocks
		b.Start(items, kind, xsync.Now())
		for left := items; left > 0; {
			n := b.Next(left)
			time.Sleep(cost(n))
			sizes, left = append(sizes, n), left-n
		}
	})
	return sizes
}

func costing(setUp, item time.Duration) func(uint32) time.Duration {
	return func(n uint32) time.Duration { return (setUp + time.Duration(n)*item) * xsync.Slowdown }
}

func TestBlocksStartSmallAndShrinkAtTheEnd(t *testing.T) {
	const items = 1 << 20
	sizes := blocksOf(t, Items, items, costing(0, 0))
	assert.EqualValues(t, 1, sizes[0])
	assert.EqualValues(t, items/fineBlocks, sizes[len(sizes)/2])
	assert.EqualValues(t, 1, sizes[len(sizes)-1])
}

func TestSlowItemsStayApart(t *testing.T) {
	assert.Len(t, blocksOf(t, Items, 1000, costing(0, longBlock)), 1000)
	assert.Len(t, blocksOf(t, Pieces, 1000, costing(0, longPiece)), 1000-(probe-1))
	assert.Len(t, blocksOf(t, Single, 1000, costing(0, 0)), 1000)
}

func TestSetUpsAreASmallPartOfALoop(t *testing.T) {
	const item = 20 * time.Nanosecond
	for _, setUp := range []time.Duration{100, time.Microsecond, 10 * time.Microsecond, time.Millisecond} {
		for _, items := range []uint32{10, 1000, 100_000, 10_000_000} {
			pieces := len(blocksOf(t, Pieces, items, costing(setUp, item)))
			// A few find out the cost, and the others take a tenth of the work's time at most.
			assert.LessOrEqual(t, pieces, 8+int(time.Duration(items)*item/setUp/10), "%d items with a set-up of %v", items, setUp)
		}
	}
}

func TestPiecesWithNoSetUpAreFineUnlessTheLoopIsShort(t *testing.T) {
	assert.LessOrEqual(t, len(blocksOf(t, Pieces, 1000, costing(30, 1))), 3)
	assert.GreaterOrEqual(t, len(blocksOf(t, Pieces, 100_000, costing(30, 20))), fineBlocks)
}

func TestASiteRemembersItsLength(t *testing.T) {
	var sites Sites
	s := sites.At(TestASiteRemembersItsLength)
	after := func(elapsed time.Duration) Length { s.Record(elapsed); return s.Guess() }
	assert.Equal(t, Long, s.Guess())
	assert.Equal(t, Tiny, after(tinyTime))
	assert.Equal(t, Long, sites.At(TestSlowItemsStayApart).Guess())
	assert.Equal(t, Tiny, after(0))
	assert.Equal(t, Brief, after(briefTime))
	assert.Equal(t, Long, after(2*briefTime))
}

func TestShynessGrowsOnlyWhileVisitsDoNotPay(t *testing.T) {
	var s Shyness
	const miss = 100 * time.Nanosecond
	s.Missed(miss)
	assert.Negative(t, s.After(time.Second))
	assert.Negative(t, s.After(miss), "one is forgiven")
	for range 100 {
		s.After(miss)
	}
	assert.Equal(t, maxShyness, s.After(miss))
	assert.Less(t, s.After(2*worthMisses*miss), maxShyness)
	s.Missed(4 * miss)
	assert.Equal(t, maxShyness, s.After(2*worthMisses*miss), "the same visit, from a distant core")
	assert.Negative(t, s.After(maxShyness))
}
