// Package views keeps the partial results of reducers, in serial order.
//
// Joining two lists only links them, so the scheduler never runs a merge where a
// panic has no task to go to.
package views

// A Monoid is one reduction.
type Monoid struct {
	// Fresh returns an empty view, and Merge folds the view right into left.
	Fresh func() any
	Merge func(left, right any)
}

// A List is a sequence of views. The empty List is nil.
type List struct {
	first, last *View
	folded      bool // no monoid occurs twice
}

// A View is a partial result.
type View struct {
	Value any
	// Updates is for the caller to count in.
	Updates uint
	monoid  *Monoid
	next    *View
}

func single(m *Monoid, value any) *List {
	v := &View{monoid: m, Value: value}
	return &List{first: v, last: v, folded: true}
}

// Concat returns a followed by b, and uses up both.
func Concat(a, b *List) *List {
	if a == nil {
		return b
	}
	if b != nil {
		a.last.next, a.last, a.folded = b.first, b.last, false
	}
	return a
}

// Fold merges l down to one view for each monoid.
func (l *List) Fold() {
	if l != nil && !l.folded {
		l.fold()
	}
}

func (l *List) fold() {
	for prev := l.first; prev.next != nil; {
		v := prev.next
		left := l.find(v.monoid)
		if left == v {
			prev = v
			continue
		}
		if prev.next = v.next; l.last == v {
			l.last = prev
		}
		v.monoid.Merge(left.Value, v.Value)
	}
	l.folded = true
}

func (l *List) find(m *Monoid) *View {
	v := l.first
	for v != nil && v.monoid != m {
		v = v.next
	}
	return v
}

// Of folds *list and returns its view of m, which it adds if need be.
func Of(list **List, m *Monoid) *View {
	if l := *list; l != nil {
		l.Fold()
		if v := l.find(m); v != nil {
			return v
		}
	}
	fresh := single(m, m.Fresh())
	*list = Concat(*list, fresh)
	return fresh.first
}

// Without returns l less the views of m.
func (l *List) Without(m *Monoid) *List {
	if l == nil {
		return nil
	}
	var kept *List
	for v := l.first; v != nil; v = v.next {
		if v.monoid != m {
			kept = Concat(kept, single(v.monoid, v.Value))
		}
	}
	return kept
}
