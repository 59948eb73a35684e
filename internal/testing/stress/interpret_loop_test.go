package stress_test

import (
	"context"
	"errors"
	"maps"
	"slices"
)

// lend interprets a call n whose functions may use f. What they leave unsynced goes
// to the task that was lent, unless the call that it was lent to fails.
func (in *interpreter) lend(f *frame, n *node, call func(lent *frame) outcome) outcome {
	if f == nil || n.lent {
		return call(f)
	}
	lent := &frame{scope: f.scope, unsynced: map[*node]outcome{}}
	o := call(lent)
	if o.failed() {
		return in.settle(lent, n, o)
	}
	maps.Copy(f.unsynced, lent.unsynced)
	return o
}

func (in *interpreter) do(f *frame, n *node) outcome {
	return in.lend(f, n, func(f *frame) (o outcome) {
		for _, kid := range n.kids {
			s := &scope{outer: f.context(), cancelled: o.failed()} // by an earlier function
			if kid.outer && !kid.inPlace && kid.runs > 0 {
				o.join(in.eval(&frame{scope: s, unsynced: f.unsynced}, kid))
			} else {
				o.join(in.task(s, kid).left(f == nil))
			}
		}
		return o
	})
}

// callScope returns the scope of a call that may have been given a context.
func (in *interpreter) callScope(f *frame, n *node) *scope {
	in.scopes[n] = &scope{outer: f.context(), cancelled: n.expired}
	return in.scopes[n]
}

// item interprets a kid that has run: on f, or if own is not nil and it does not
// prefer f, as a task in that scope.
func (in *interpreter) item(f *frame, own *scope, kid *node) outcome {
	if own == nil || kid.outer {
		return in.eval(f, kid).left(f == nil)
	}
	return in.task(own, kid).left(f == nil)
}

func (in *interpreter) loop(f *frame, n *node) outcome {
	s := in.callScope(f, n)
	var own *scope
	if n.givesTasks() {
		own = &scope{outer: s}
	}
	var errs []error
	o := in.lend(f, n, func(f *frame) (o outcome) {
		for i, visits := range n.items {
			switch kid := n.kidAt(i); {
			case kid == nil && visits > 0 && n.target != nil:
				in.emitted[n.target] = append(in.emitted[n.target], -i)
			case kid == nil:
			case visits == 0:
				o.join(outcome{})
			default:
				if o.join(in.item(f, own, kid)); kid.errs && kid.returned {
					errs = append(errs, kid)
				}
			}
		}
		return o
	})
	if own != nil {
		own.cancelled = o.failed() || len(errs) > 0 && !n.keepGoing
	}
	in.expect(slices.Max(n.items) <= 1, n, "ran an item twice")
	visited, skipped := 0, false
	for i, visits := range n.items {
		visited += int(visits)
		skipped = skipped || visits == 0 && (n.op != opFind || i <= n.at) && (n.op != opGraph || n.ready(i))
	}
	if !o.failed() {
		in.expectReports(n, visited, visited)
		in.expectCuts(n)
		in.expect(n.op != opFind || n.ok && n.match == n.at || !n.ok && n.at >= n.size, n, "found %d, %t", n.match, n.ok)
	}
	if !n.mayFail() {
		in.expect(!skipped || o.failed(), n, "skipped an item")
		return o
	}
	in.expect(!n.doomed && !n.expired || slices.Max(n.items) == 0, n, "started an item although it was cancelled")
	switch {
	case o.failed():
		return o
	case n.keepGoing && len(errs) > 0:
		in.expectAllErrors(n, s, errs, skipped)
	default:
		in.expectError(n, s, errs, skipped)
	}
	if n.op == opMapErr {
		in.expectResults(n)
	}
	return o
}

// expectReports checks the Progress of a call that has returned, with from least to most items done.
func (in *interpreter) expectReports(n *node, least, most int) {
	if n.progress {
		last := len(n.reports) - 1
		in.expect(last >= 0 && slices.IsSorted(n.reports) && least <= n.reports[last] && n.reports[last] <= most,
			n, "reported %v, with %d to %d done", n.reports, least, most)
	}
}

// expectCuts checks the pieces of a Range that has returned.
func (in *interpreter) expectCuts(n *node) {
	pieces, align := 0, max(n.align, 1)
	for i, begins := range n.cuts {
		if begins {
			pieces++
			in.expect(i%align == 0, n, "was cut at %d", i)
		}
	}
	if n.op == opRange && n.pieces > 0 {
		in.expect(pieces == min(n.pieces, (n.size+align-1)/align), n, "was cut into %d pieces", pieces)
	}
}

// expectAllErrors is expectError for a loop that keeps going.
func (in *interpreter) expectAllErrors(n *node, s *scope, errs []error, skipped bool) {
	if skipped || errors.Is(n.err, context.Canceled) {
		errs = append(errs, context.Canceled)
		in.sawCancel[&node{id: n.id, op: n.op}] = s
	}
	var joined interface{ Unwrap() []error }
	in.expect(errors.As(n.err, &joined) && slices.Equal(joined.Unwrap(), errs), n, "returned %q, want %q", n.err, errs)
}

func (in *interpreter) expectResults(n *node) {
	var want []int
	if n.err == nil || n.keepGoing {
		want = make([]int, n.size)
	}
	for i := range want {
		if kid := n.kidAt(i); n.items[i] > 0 && (kid == nil || !kid.errs) {
			want[i] = i + 1
		}
	}
	in.expect(slices.Equal(n.results, want), n, "has the results %v, want %v", n.results, want)
}
