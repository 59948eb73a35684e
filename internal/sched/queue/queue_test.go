package queue

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestAQueueKeepsItsOrderAcrossTiers(t *testing.T) {
	const n = 3000
	for _, kind := range []Kind{ABP, DCASArray} {
		for _, size := range []int{1, firstTier, firstTier + 1, 2500} {
			var q Queue[int]
			q.Init(kind, size)
			for range 2 {
				jobs, overflows := make([]int, n), 0
				for i := range jobs {
					if q.Push(&jobs[i], uint32(i)) {
						overflows++
					}
				}
				assert.Equal(t, n-size, overflows)
				for i := range n / 2 {
					require.True(t, q.Steal() == &jobs[i] && q.Pop() == &jobs[n-1-i], "%s of %d, round %d", kind, size, i)
				}
				assert.Nil(t, q.Steal())
				assert.Nil(t, q.Pop())
			}
		}
	}
}

func TestAQueueThatIsOnlyStolenFromDoesNotGrow(t *testing.T) {
	const size = 32768
	for _, kind := range []Kind{ABP, DCASArray} {
		for backlog, slots := range map[int]int{1: firstTier, firstTier/2 - 1: firstTier, 500: tierGrowth * firstTier} {
			var q Queue[int]
			q.Init(kind, size)
			jobs := make([]int, 5000)
			for i := range jobs {
				require.False(t, q.Push(&jobs[i], uint32(min(i, backlog))))
				if i >= backlog {
					require.True(t, q.Steal() == &jobs[i-backlog], "%s, backlog %d, job %d", kind, backlog, i)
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
