package workers

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/filch/filch/internal/sched/grain"
)

func TestAThiefBacksOffOnlyForOtherThieves(t *testing.T) {
	for _, c := range []struct{ workers, searching, others int }{{1, 1, 0}, {1, 3, 0}, {2, 2, 0}, {8, 1, 0}, {8, 4, 3}, {8, 20, 6}} {
		var p Pool
		p.Init(c.workers, nil)
		s := Searcher{Set: &Set{Account: Account{pool: &p}}}
		s.Set.searching.Store(int32(c.searching))
		for range 80 {
			assert.GreaterOrEqual(t, s.standBack(), 0)
		}
		assert.Equal(t, time.Duration(c.others)*grain.PerThief, s.backOff, c)
	}
}

func TestANarrowedPoolKeepsASlotAndWidensAgain(t *testing.T) {
	var p Pool
	p.Init(9, nil)
	for taken := int32(8); taken > 1; taken-- {
		p.taken.Store(taken)
		assert.True(t, p.narrow())
	}
	p.taken.Store(1)
	assert.False(t, p.narrow())
	p.widenAt += time.Hour
	assert.True(t, p.widen())
	assert.False(t, p.hasSlot())
	p.widenAt = -3 * grain.Widen
	assert.False(t, p.widen())
	p.taken.Store(7)
	assert.True(t, p.hasSlot())
}
