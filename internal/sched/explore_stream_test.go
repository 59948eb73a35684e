//go:build modelcheck

package sched_test

import (
	"context"
	"errors"
	"iter"
	"testing"

	"github.com/filch/filch/internal/sched"
	"github.com/filch/filch/internal/stream"
	"github.com/filch/filch/internal/xsync"
)

// streamOf is parfor.Stream on t, which may be nil.
func (s *stage) streamOf(t *Task, c stream.Config, in iter.Seq2[int, error], fn func(*sched.Task, int) (int, error)) iter.Seq2[int, error] {
	c.Task, c.Pool, c.Func = (*sched.Task)(t), (*sched.Pool)(s.pool), fn
	return func(yield func(int, error) bool) { stream.Run(c, in, fn, yield) }
}

func numbers(n int) iter.Seq2[int, error] {
	return func(yield func(int, error) bool) {
		for i := 0; i != n && yield(i, nil); i++ {
		}
	}
}

func same(_ *sched.Task, x int) (int, error) { return x, nil }

func TestExploreStreamKeepsItsOrderAndWindow(t *testing.T) {
	for _, c := range []stream.Config{{Window: 1}, {Window: 2, Unordered: true}, {Window: 2, Inline: true}} {
		onCrowdedStage(t, 1, 2, 4, func(s *stage) {
			s.Go("consumer", func() {
				var got []int
				for x, err := range s.streamOf(nil, c, func(yield func(int, error) bool) {
					for i := range c.Window + 1 {
						s.expect(i-len(got) < c.Window, "element %d was read past the window", i)
						yield(i, nil)
					}
				}, same) {
					s.expect(x == len(got) && err == nil, "got %d, %v after %v", x, err, got)
					xsync.Yield()
					got = append(got, x)
				}
				s.expect(len(got) == c.Window+1, "the stream ended after %v", got)
			})
		})
	}
}

func TestExploreLeavingAStream(t *testing.T) {
	onStage(t, 1, 1, 1, func(s *stage) {
		s.enter("consumer", func(t *Task) {
			active, dismissed, returned := 0, false, false
			for _, err := range s.streamOf(t, stream.Config{Window: 2}, func(yield func(int, error) bool) {
				numbers(-1)(yield)
				dismissed = true
				xsync.Yield()
				returned = true
			}, func(_ *sched.Task, x int) (int, error) {
				s.occupy(&active, 1)
				return x, nil
			}) {
				s.expect(err == nil, "the consumer got %v", err)
				break
			}
			s.expect(active == 0, "a call outlived the loop")
			s.expect(dismissed && returned, "the source outlived the loop")
			s.expect(!(*sched.Task)(t).Lent(), "the task is still lent")
		})
	})
}

// The first stage's source is stuck, so the second's waits in that stage until it is cut off.
func TestExploreLeavingAPipeline(t *testing.T) {
	onCrowdedStage(t, 1, 1, 2, func(s *stage) {
		s.Go("consumer", func() {
			stuck, returned := xsync.NewEvent(), xsync.NewEvent()
			first := s.streamOf(nil, stream.Config{Window: 2}, func(yield func(int, error) bool) {
				yield(0, nil) // which has room, and so returns true
				stuck.Wait()
			}, same)
			for _, err := range s.streamOf(nil, stream.Config{Window: 2}, func(yield func(int, error) bool) {
				defer returned.Set()
				for x, err := range first {
					s.expect(err == nil || errors.Is(err, context.Canceled), "the source got %v", err)
					if !yield(x, err) {
						break
					}
				}
			}, same) {
				s.expect(err == nil, "the consumer got %v", err)
				break
			}
			returned.Wait()
			stuck.Set()
		})
	})
}

// Only the owner may end the loan, although a source that was left behind stops the last stream.
func TestExploreSyncBesideAnOrphanedShare(t *testing.T) {
	onStage(t, 1, 2, 3, func(s *stage) {
		s.enter("owner", func(t *Task) {
			own, released := (*sched.Task)(t), xsync.NewEvent()
			sync := s.spawn(t, idle)
			var share sched.Share
			own.Share(&share, nil, share.Release)
			share.Orphan()
			xsync.Go(func() {
				share.Release()
				released.Set()
			})
			sync()
			s.spawn(t, idle)()
			released.Wait()
			s.expect(!own.Lent(), "the task is still lent")
		})
	})
}
