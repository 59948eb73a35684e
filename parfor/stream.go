package parfor

import (
	"iter"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/progress"
	"github.com/filch/filch/internal/sched"
	"github.com/filch/filch/internal/stream"
)

// streamWindow is Stream's automatic window, for each worker.
const streamWindow = 64

// Stream returns an iterator over the results of fn for the elements of in, with
// the calls of fn made in parallel. It is one stage of a pipeline: its result can be
// the input of the next. Results come in the order of in, or with [Unordered] as
// they finish. A finished result waits for neither in nor later elements.
//
// [Limit] sets the window: at most that many elements have been taken from in and
// not yet been through the body of the loop. It defaults to 64 for each worker.
// [Grain] has no effect: workers take one element at a time.
//
// An error from in or from fn is yielded in its element's place, and ends the stream
// unless [KeepGoing] is given. So does the error of t's context or of [Context],
// always. A panic or Goexit in either arrives in its element's place too, and so not
// at all if the loop ends before that. If t is nil, fn's panic is a
// *[forkjoin.PanicError].
//
// Each call of fn has a task of its own. Leaving the loop ends the context of those
// tasks, in earlier stages too, and waits for them.
//
// The iterator must be used by the task that t belongs to. in runs on another
// goroutine. It, fn and the body of the loop may all use t. When the loop ends, in
// has returned, unless it is stuck in its own code, which nothing can stop. It is
// then left behind within about 100 ms, and ends at its next yield. From then on it
// must not use t.
//
// Neither in nor fn may use an [iter.Pull] iterator that was made in an init function
// or on a goroutine locked to its thread: Go ends the program. [MapSeq]'s source may.
func Stream[T, U any](t *forkjoin.Task, in iter.Seq2[T, error], fn func(*forkjoin.Task, T) (U, error), opts ...Option) iter.Seq2[U, error] {
	s := settingsOf(opts, streams)
	return func(yield func(U, error) bool) {
		c := stageOn(t, fn)
		c.Window, c.PerWorker = s.limit, streamWindow
		c.Context, c.KeepGoing, c.Unordered = s.ctx, s.keepGoing, s.unordered
		progress.Run(s.reportTo(), -1, c.Raise, func(p *progress.Reporter) {
			c.Progress = p
			stream.Run(c, in, func(t *sched.Task, x T) (U, error) { return fn((*forkjoin.Task)(t), x) }, yield)
		})
	}
}

// stageOn describes a stage that runs the user's function fn on t.
func stageOn(t *forkjoin.Task, fn any) stream.Config {
	c := stream.Config{Task: (*sched.Task)(t), Leave: leave, Func: fn}
	if t == nil {
		c.Pool = defaultPool()
	}
	return c
}
