package sched

import (
	"math/rand/v2"
	"runtime"

	"github.com/filch/filch/internal/xsync"
)

// A fork that is not a plain call takes several times the stack of one, and Go ends the
// process when a goroutine has a gigabyte. So a job that would go on a deep stack gets a
// new goroutine, which its spawner waits for.
//
// No Task knows all that lies below it, so the stack is measured: at one level in
// stackSample, picked at random so that no pattern of forks is missed.
const deepFrames, stackSample = 1 << 15, 1 << 12

// sampleStack makes t's next fork a job, if it finds the stack deep.
func (t *Task) sampleStack() {
	if rand.Uint32()%stackSample == 0 && t.comp.runner == nil && stackIsDeep() {
		t.entered().deep = true
		t.Publish()
	}
}

func stackIsDeep() bool {
	var pc [1]uintptr
	return runtime.Callers(deepFrames, pc[:]) > 0
}

// runOnNewStack is run on another goroutine, for a spawner.
func (t *Task) runOnNewStack(job *Job, w *worker) {
	caller, returned, done := w.caller, false, xsync.NewEvent()
	w.caller = callerEntry{}
	xsync.Go(func() {
		defer done.Set()
		defer func() {
			if w.caller.remove(); t.comp.workers.Aborted() {
				_ = recover() // of misuse, which is raised again below
			}
		}()
		t.run(job, job.Join.scope, w)
		returned = true
	})
	done.Wait()
	if w.caller = caller; t.comp.workers.Aborted() {
		panic(misusePanic)
	} else if !returned {
		runtime.Goexit()
	}
}
