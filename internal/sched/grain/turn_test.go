package grain

import (
	"runtime"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/filch/filch/internal/xsync"
)

func TestATurnEndsByYielding(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	synctest.Test(t, func(t *testing.T) {
		var turn Turn
		for range 2 * freePolls {
			turn.Poll()
		}
		assert.Equal(t, firstTurn, turn.end-xsync.Now())
		time.Sleep(firstTurn)

		var ran atomic.Bool
		go ran.Store(true)
		for range 3 { // now and then Go picks the goroutine that has just yielded
			turn.end = xsync.Now()
			turn.Poll()
		}
		assert.True(t, ran.Load())
		assert.Equal(t, shortTurn, turn.end-xsync.Now())
	})
}
