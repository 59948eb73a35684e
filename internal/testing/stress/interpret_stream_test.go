package stress_test

import (
	"context"
	"errors"
	"maps"
	"slices"
)

// A reading is what the interpreter makes of a stream's yields.
type reading struct {
	delivered int  // elements, which if they are ordered are the first ones
	over      bool // the last yield ends the stream
	cancelled bool
}

func (in *interpreter) stream(f *frame, n *node) (o outcome) {
	s := in.callScope(f, n)
	var own *scope
	if n.op == opStream {
		own = &scope{outer: s}
	}
	panics := map[int][]thrown{} // by element
	for i, visits := range n.items {
		if kid := n.kidAt(i); kid != nil && visits > 0 {
			if item := in.item(f, own, kid); item.failed() {
				panics[i] = item.panics
			}
		}
	}
	in.expect(slices.Max(n.items) <= 1, n, "ran an element twice")
	if n.hasErrors && (n.doomed || n.expired) {
		in.expect(slices.Max(n.items) == 0, n, "started an element although it was cancelled")
	}
	if n.cut == cutPanic {
		panics[n.at] = []thrown{{origin: n}}
	}
	r := in.read(s, n, panics)
	if len(n.yields) > 0 {
		o.panics = in.eval(f, n.body).panics
	}
	early := o.failed() || r.over || n.cut == cutBreak && len(n.yields) > n.at
	if own != nil {
		own.cancelled = r.delivered < n.size || early
	}
	switch {
	case n.op == opMapSeq: // which raises the failure of any element that has run
		if n.cut == cutPanic && early && n.returned {
			delete(panics, n.at)
		}
	case early:
		clear(panics)
	case r.cancelled && n.returned:
		clear(panics)
	case !n.unordered && !r.cancelled:
		maps.DeleteFunc(panics, func(i int, _ []thrown) bool { return i != r.delivered })
	}
	for _, p := range panics {
		o.panics = append(o.panics, p...)
	}
	if !o.failed() {
		in.expectReports(n, r.delivered-1, len(n.yields)) // the error that ends a source is no item
	}
	in.expect(o.failed() || early || r.cancelled || r.delivered == n.size, n, "ended after %d elements for no reason", r.delivered)
	return o
}

// read checks each yield of a stream that runs in the scope s.
func (in *interpreter) read(s *scope, n *node, panics map[int][]thrown) (r reading) {
	seen := map[int]bool{}
	for _, y := range n.yields {
		in.expect(!r.over, n, "yielded %v after an error", y)
		r.over = y.err != nil && !n.keepGoing
		if errors.Is(y.err, context.Canceled) {
			in.sawCancel[&node{id: n.id, op: n.op}], r.cancelled = s, true
			continue
		}
		i, want := y.value-1, error(nil)
		if errors.Is(y.err, n) {
			i, want = n.at, n
			in.expect(n.cut == cutError && (n.keepGoing || r.delivered == i), n, "yielded its source's error out of place")
		} else if in.expect(i >= 0 && n.items[i] == 1 && panics[i] == nil, n, "made up %v", y); i < 0 {
			continue
		} else if kid := n.kidAt(i); kid != nil && kid.errs && n.hasErrors {
			want = kid
		}
		in.expect(errors.Is(y.err, want), n, "yielded %v, want the error %v", y, want)
		in.expect(!seen[i] && (n.unordered || r.cancelled || i == r.delivered), n, "yielded %v out of turn", y)
		seen[i] = true
		r.delivered++
	}
	return r
}
