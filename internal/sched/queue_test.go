package sched

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestAQueueKeepsItsOrderAcrossTiers(t *testing.T) {
	const n = 3000
	for _, kind := range []Deque{ABP, DCASArray} {
		for _, size := range []int{1, firstTier, firstTier + 1, 2500} {
			var q queue
			set := &Settings{Deque: kind, DequeSize: size}
			q.init(set)
			for range 2 {
				jobs, overflows := make([]job, n), 0
				for i := range jobs {
					if q.push(&jobs[i], uint32(i), set) {
						overflows++
					}
				}
				assert.Equal(t, n-size, overflows)
				for i := range n / 2 {
					require.True(t, q.steal() == &jobs[i] && q.pop() == &jobs[n-1-i], "%s of %d, round %d", kind, size, i)
				}
				assert.Nil(t, q.steal())
				assert.Nil(t, q.pop())
			}
		}
	}
}

func TestAQueueThatIsOnlyStolenFromDoesNotGrow(t *testing.T) {
	const size = 32768
	for _, kind := range []Deque{ABP, DCASArray} {
		for backlog, slots := range map[int]int{1: firstTier, firstTier/2 - 1: firstTier, 500: tierGrowth * firstTier} {
			var q queue
			set := &Settings{Deque: kind, DequeSize: size}
			q.init(set)
			jobs := make([]job, 5000)
			for i := range jobs {
				require.False(t, q.push(&jobs[i], uint32(min(i, backlog)), set))
				if i >= backlog {
					require.True(t, q.steal() == &jobs[i-backlog], "%s, backlog %d, job %d", kind, backlog, i)
				}
			}
			last := &q.first
			for last.newer.Load() != nil {
				last = last.newer.Load()
			}
			assert.Equal(t, slots, last.slots, "%s, backlog %d", kind, backlog)
		}
	}
}
