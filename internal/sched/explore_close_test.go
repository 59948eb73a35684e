//go:build modelcheck

package sched_test

import (
	"testing"

	"github.com/filch/filch/internal/group"
	"github.com/filch/filch/internal/sched"
	"github.com/filch/filch/internal/xsync"
)

type idleFunc struct{}

func (idleFunc) Call(*sched.Task) error { return nil }

// A producer may still be on its way to hire the first helper when its task has run, and
// the computation has ended.
func TestExploreNoHelperStartsAfterClose(t *testing.T) {
	onStage(t, 2, 2, 2, func(s *stage) {
		var g group.Group
		pool, opened, spawned := (*sched.Pool)(s.pool), xsync.NewEvent(), xsync.NewEvent()
		s.Go("producer", func() {
			g.Spawn(nil, idleFunc{}, func(any) *sched.Task {
				root, _ := (&sched.Entry{Pool: pool}).Open() // the pool is open
				opened.Set()
				return root
			}, nil)
			spawned.Set()
		})
		s.Go("closer", func() {
			opened.Wait()
			s.expect(g.Sync(nil, nil) == nil, "the task failed")
			s.pool.Close()
			spawned.Wait()
			s.expect(pool.Slots().Idle(), "a helper started after Close")
		})
	})
}
