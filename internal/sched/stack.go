package sched

import (
	"math/rand/v2"
	"runtime"

	"github.com/filch/filch/internal/sched/scope"
	"github.com/filch/filch/internal/xsync"
)

// A fork that is not a plain call takes several times the stack of one, and Go ends the
// process when a goroutine has a gigabyte. So a job that would go on a deep stack gets a
// new goroutine, which its spawner waits for.
//
// No Task knows all that lies below it, so the stack is measured, at random intervals of up
// to stackSample levels so that no pattern of forks is missed. Direct calls make no level,
// so only maxDirect of them nest on one Task.
const deepFrames, stackSample, maxDirect = 1 << 15, 1 << 13, 1 << 15

// sampleDue counts a level, and reports whether the stack should be measured.
func (w *worker) sampleDue() bool {
	w.untilSample--
	return w.untilSample < 0
}

// sample measures the stack, and reports whether it is deep.
func (w *worker) sample() bool {
	var pc [1]uintptr
	w.deep, w.untilSample = false, rand.Int32N(stackSample)
	return runtime.Callers(deepFrames, pc[:]) > 0
}

// leaveStack makes t's next fork a job, and has the stack measured again for that.
func (t *Task) leaveStack() {
	t.worker.deep, t.worker.untilSample = true, 0
	t.Publish()
}

// runOnNewStack is run on another goroutine.
func (t *Task) runOnNewStack(job *Job, s *scope.Scope, spawner *worker) {
	w := t.worker
	caller, returned, done := w.caller, false, xsync.NewEvent()
	w.caller = callerEntry{}
	xsync.Go(func() {
		defer done.Set()
		defer func() {
			if w.caller.remove(); t.comp.workers.Aborted() {
				_ = recover() // of misuse, which is raised again below
			}
		}()
		if r := t.comp.runner; r != nil && spawner == nil {
			r.Own(t)
		}
		t.run(job, s, spawner)
		returned = true
	})
	done.Wait()
	if w.caller = caller; t.comp.workers.Aborted() {
		panic(misusePanic)
	} else if !returned {
		runtime.Goexit()
	}
}
