package sched

// Reducers. Forks in place run in serial order and share Task.views, so only
// published children need views of their own. A task's views so far are, in
// order, before and result of each pending join, oldest first, and then
// Task.views. Retiring a join only links lists, so the scheduler never runs a
// merge where a panic has no task to go to.

// views is a list of partial results in serial order. The empty list is nil.
type views struct {
	first, last *view
	folded      bool // no reducer occurs twice
}

type view struct {
	reducer *Reducer
	value   any
	next    *view
}

// A Reducer identifies one reduction.
type Reducer struct {
	// Fresh returns an empty view, and Merge folds the view right into left.
	Fresh func() any
	Merge func(left, right any)

	comp  *computation
	scope *scope
}

func single(r *Reducer, value any) *views {
	v := &view{reducer: r, value: value}
	return &views{first: v, last: v, folded: true}
}

func concat(a, b *views) *views {
	if a == nil {
		return b
	}
	if b != nil {
		a.last.next, a.last, a.folded = b.first, b.last, false
	}
	return a
}

// keepViews hands the views of the job that t has just run to its join.
func (t *Task) keepViews(j *join) {
	if t.views != nil {
		j.result, t.views = t.views, nil
	}
}

// passViews moves the views of j, which is about to retire, to what follows it.
func (t *Task) passViews(j *join) {
	next := &t.views
	if j.newer != nil {
		next, t.unfolded = &j.newer.before, j.newer
	}
	*next = concat(concat(j.before, j.result), *next)
	j.before, j.result = nil, nil
}

// foldViews merges t's views down to one for each reducer. It does the same to
// those last passed on, which would pile up in a task that always has a child.
func (t *Task) foldViews() {
	if t.views != nil || t.unfolded != nil {
		t.fold()
	}
}

func (t *Task) fold() {
	if j := t.unfolded; j != nil {
		if t.unfolded = nil; j.before != nil && !j.before.folded {
			j.before.fold()
		}
	}
	if t.views != nil && !t.views.folded {
		t.views.fold()
	}
}

func (vs *views) fold() {
	for prev := vs.first; prev.next != nil; {
		v := prev.next
		left := vs.find(v.reducer)
		if left == v {
			prev = v
			continue
		}
		if prev.next = v.next; vs.last == v {
			vs.last = prev
		}
		v.reducer.Merge(left.value, v.value)
	}
	vs.folded = true
}

func (vs *views) find(r *Reducer) *view {
	v := vs.first
	for v != nil && v.reducer != r {
		v = v.next
	}
	return v
}

// View returns t's present view of r. It is valid until t next forks or syncs.
func (t *Task) View(r *Reducer) any {
	if t == nil || t.Lent() || t.comp != r.comp || t.scope != r.scope {
		panic("parfor: a Reducer was used outside its Gather, or in a loop body or Group task within it, which has no place in the serial order")
	}
	t.foldViews()
	if t.views != nil {
		if v := t.views.find(r); v != nil {
			return v.value
		}
	}
	value := r.Fresh()
	t.views = concat(t.views, single(r, value))
	return value
}

// Gather calls fn on t, which is not lent, and returns the merged views of r.
func (t *Task) Gather(r *Reducer, fn func()) any {
	r.comp, r.scope = t.comp, t.scope
	defer func() {
		r.comp = nil
		t.views = t.views.without(r)
	}()
	var result join
	result.raising(t.comp.rethrow, func() { t.try(&result, nil, fn) })
	return t.View(r)
}

func (vs *views) without(r *Reducer) *views {
	if vs == nil {
		return nil
	}
	var kept *views
	for v := vs.first; v != nil; v = v.next {
		if v.reducer != r {
			kept = concat(kept, single(v.reducer, v.value))
		}
	}
	return kept
}
