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
					if q.push(&jobs[i], set) {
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
