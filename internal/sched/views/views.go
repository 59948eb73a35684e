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

// A View is a partial result.
type View struct {
	Value any
	// Updates counts those that have gone into it. The caller adds its own.
	Updates uint64
	next    *View
}

// A chain holds the views of one monoid, and is never empty.
type chain struct {
	monoid      *Monoid
	first, last *View
	linked      bool // since it was last folded
}

// A List holds the views of a stretch of serial code. The empty List is nil.
type List struct {
	chains map[*Monoid]*chain
	recent *chain   // the last that was asked for, if it is still here
	linked []*chain // those that may need folding
}

// Concat returns a followed by b, and uses up both. It takes time in proportion to the
// monoids of the one that has fewer.
func Concat(a, b *List) *List {
	switch {
	case a == nil:
		return b
	case b == nil:
		return a
	}
	into, from := a, b
	if len(a.chains) < len(b.chains) {
		into, from = b, a
	}
	for m, moved := range from.chains {
		c := into.chains[m]
		switch {
		case c == nil:
			c, into.chains[m], moved.linked = moved, moved, false
		case into == a:
			c.last.next, c.last = moved.first, moved.last
		default:
			moved.last.next, c.first = c.first, moved.first
		}
		if !c.linked {
			c.linked, into.linked = true, append(into.linked, c)
		}
	}
	return into
}

// Fold merges neighbouring views until each has over twice the updates of the one before.
// A merge may copy its right side, as append does. That side is never much the larger, so
// of n updates each is copied O(log n) times, in whatever order the lists were joined.
func (l *List) Fold() {
	for l != nil && len(l.linked) > 0 {
		c := l.linked[len(l.linked)-1]
		l.linked, c.linked = l.linked[:len(l.linked)-1], false
		for v := c.first; v != c.last; {
			if v.next.Updates > 2*v.Updates {
				v = v.next
			} else {
				c.mergeNext(v)
			}
		}
	}
}

func (c *chain) mergeNext(v *View) {
	right := v.next
	if v.next, v.Updates = right.next, v.Updates+right.Updates; c.last == right {
		c.last = v
	}
	c.monoid.Merge(v.Value, right.Value)
}

// Last returns the view of m at the end of *list, which it adds if need be.
func Last(list **List, m *Monoid) *View {
	l := *list
	if l == nil {
		l = &List{chains: map[*Monoid]*chain{}}
		*list = l
	}
	if l.recent == nil || l.recent.monoid != m {
		if l.recent = l.chains[m]; l.recent == nil {
			v := &View{Value: m.Fresh()}
			l.recent = &chain{monoid: m, first: v, last: v}
			l.chains[m] = l.recent
		}
	}
	return l.recent.last
}

// Result merges all the views of m in *list, and returns the one that is left.
func Result(list **List, m *Monoid) *View {
	Last(list, m)
	c := (*list).recent
	for c.first != c.last {
		c.mergeNext(c.first)
	}
	return c.first
}

// Without returns l less the views of m, and uses up l.
func (l *List) Without(m *Monoid) *List {
	if l == nil {
		return nil
	}
	if c := l.chains[m]; c != nil {
		c.first, c.last, l.recent = nil, nil, nil // it may be waiting for Fold
		delete(l.chains, m)
	}
	if len(l.chains) == 0 {
		return nil
	}
	return l
}
