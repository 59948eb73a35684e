package sched

// Together runs frames in parallel on t, which is not lent. It returns, panics
// or exits only when none is running. Unless they are stolen, they run in order.
func (t *Task) Together(frames []*Frame) {
	t.checkHidden()
	for i := len(frames) - 1; i >= 0; i-- {
		t.addFrame(frames[i])
		if i > 0 || t.owner != 0 {
			t.publish(&frames[i].job)
		}
	}
	t.forked()
	awaited := false
	defer func() {
		if !awaited { // a Goexit
			failAll(frames, newGoexit())
			insist(func() { t.awaitAll(frames) })
		}
	}()
	if t.owner == 0 {
		t.runOwn(&frames[0].job)
	}
	t.awaitAll(frames)
	awaited = true

	// The frames are listed last first, so retire would reverse their views.
	var (
		results *views
		failure *Failure
	)
	for _, f := range frames {
		results, f.join.result = concat(results, f.join.result), nil
		failure = earlier(failure, t.retire(&f.join))
	}
	if results != nil {
		t.views = concat(t.views, results)
	}
	if failure != nil {
		t.sweep()
		t.comp.rethrow(failure)
	}
	t.foldViews()
}

// awaitAll waits for frames in order. After one has failed, those that have not
// started are skipped.
func (t *Task) awaitAll(frames []*Frame) {
	failed := false
	for i, f := range frames {
		t.await(&f.join)
		if failure := f.join.failure.Load(); failure != nil && !failed {
			failed = true
			failAll(frames[i+1:], failure)
		}
	}
}

func failAll(frames []*Frame, failure *Failure) {
	for _, f := range frames {
		f.join.fail(failure)
	}
}
