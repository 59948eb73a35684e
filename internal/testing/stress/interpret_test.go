package stress_test

import (
	"context"
	"errors"
	"fmt"
	"slices"
)

// An interpreter runs a program serially, each child at its fork, and notes
// where the record of a run without a Goexit departs from the contract.
type interpreter struct {
	scopes    map[*node]*scope
	emitted   map[*node][]int
	evaluated int
	// These nodes saw a cancellation, whose cause may come later in serial order.
	sawCancel map[*node]*scope
	faults    []string
}

func (in *interpreter) expect(ok bool, n *node, format string, args ...any) {
	if !ok {
		in.faults = append(in.faults, fmt.Sprintf("%v: %s", n, fmt.Sprintf(format, args...)))
	}
}

// interpret returns the faults in the record of a program, which ended with the
// given panic or nil.
func interpret(root *node, panicked any) []string {
	in := &interpreter{scopes: map[*node]*scope{}, emitted: map[*node][]int{}, sawCancel: map[*node]*scope{}}
	in.expectPanic(root, in.eval(nil, root), panicked)
	for n, s := range in.sawCancel {
		in.expect(s.everCancelled(), n, "saw a cancellation that nothing caused")
	}
	root.walk(func(n *node) { in.evaluated -= n.runs })
	in.expect(in.evaluated == 0, root, "ran %d nodes that the interpreter did not reach", -in.evaluated)
	return in.faults
}

func (in *interpreter) expectPanic(n *node, o outcome, value any) {
	p, known := describePanic(value).(thrown)
	in.expect(value == nil && !o.failed() || known && slices.Contains(o.panics, p),
		n, "saw the panic %v, want one of %v", describePanic(value), o.panics)
}

// eval interprets a node that has to run.
func (in *interpreter) eval(f *frame, n *node) outcome {
	if in.expect(n.runs > 0, n, "never ran"); n.runs == 0 {
		return outcome{}
	}
	in.evaluated++
	if n.doomed {
		in.sawCancel[n] = f.context()
	}
	o := in.perform(f, n)
	o.value = mix(uint64(n.id), o.value)
	in.expect(o.skipped == nil || o.failed(), n, "skipped %v for no reason", o.skipped)
	in.expect(n.returned != o.failed(), n, "returned is %t, with the panics %v", n.returned, o.panics)
	in.expect(o.failed() || n.value == o.value, n, "has the value %x, want %x", n.value, o.value)
	if o.skipped = nil; o.failed() {
		o.value = n.value
	}
	return o
}

// task interprets a node that is a task of its own, with its implicit sync.
func (in *interpreter) task(s *scope, n *node) outcome {
	if n.runs == 0 {
		return outcome{skipped: n}
	}
	f := &frame{scope: s, unsynced: map[*node]outcome{}}
	return in.settle(f, n, in.eval(f, n))
}

// settle adds to the outcome of n that of the children left unsynced in f.
func (in *interpreter) settle(f *frame, n *node, o outcome) outcome {
	value := o.value
	for _, child := range f.unsynced {
		o.join(child)
	}
	for child := range f.unsynced {
		if o.failed() && child.op == opGroup && in.scopes[child] != nil {
			in.scopes[child].cancelled = true
		}
	}
	in.expect(o.skipped == nil || o.failed(), n, "skipped the unsynced %v for no reason", o.skipped)
	return outcome{value: value, panics: o.panics}
}

// forked interprets a child of Spawn, Join or Each.
func (in *interpreter) forked(f *frame, n *node) outcome {
	if f != nil && n.orphaned() {
		return in.eval(f, n)
	}
	return in.task(f.context(), n).left(f == nil)
}

func (in *interpreter) perform(f *frame, n *node) (o outcome) {
	switch n.op {
	case opFib:
		next := uint64(1)
		for range n.size {
			o.value, next = next, o.value+next
		}
	case opPanic:
		o.panics = []thrown{{origin: n}}
	case opCancel:
		in.scopes[n.target].cancelled = true
	case opEmit:
		in.emitted[n.target] = append(in.emitted[n.target], n.id)
	case opSeq:
		for i := 0; i < len(n.kids) && !o.failed(); i++ {
			o.join(in.eval(f, n.kids[i]))
		}
	case opRecover:
		o = in.eval(f, n.body)
		in.expectPanic(n, o, n.recovered)
		o.panics = nil
	case opBlock, opLock, opFine:
		return in.eval(f, n.body)
	case opNil:
		return in.eval(nil, n.body)
	case opEnter:
		return in.enter(f, n)
	case opRun:
		return in.task(nil, n.body).left(true)
	case opSearch:
		return in.search(f, n)
	case opGather:
		o = in.task(f.context(), n.body).left(f == nil)
		in.expect(o.failed() || slices.Equal(n.gathered, in.emitted[n]), n, "gathered %v, want %v", n.gathered, in.emitted[n])
	case opJoin, opEach, opJoinErr, opEachErr:
		hasErrors, decided := n.op == opJoinErr || n.op == opEachErr, false
		for _, kid := range n.kids {
			if decided { // it may see a cancellation, and its panic does not count
				o.join(outcome{value: in.task(&scope{outer: f.context(), cancelled: true}, kid).value})
				continue
			}
			o.join(in.forked(f, kid))
			decided = o.failed() || hasErrors && (kid.errs || kid.runs == 0)
		}
		if !o.failed() && hasErrors {
			in.expectLowestError(f, n)
			o.skipped = nil
		}
	case opDo:
		return in.do(f, n)
	case opSpawn:
		return in.spawn(f, n)
	case opGroup:
		return in.group(f, n)
	case opAdd:
		in.member(in.scopes[n.target], n.member)
	case opFor, opRange, opFind, opForErr, opMapErr, opForTask, opWorker, opGraph:
		return in.loop(f, n)
	case opStream, opMapSeq:
		return in.stream(f, n)
	}
	return o
}

// expectError checks the error of a call that did not panic. errs are those that
// its own tasks returned, and s is the context that it runs under.
func (in *interpreter) expectError(n *node, s *scope, errs []error, skipped bool) {
	switch {
	case errors.Is(n.err, context.Canceled):
		in.sawCancel[&node{id: n.id, op: n.op}] = s
	case n.err != nil:
		in.expect(slices.Contains(errs, n.err), n, "returned %v, want one of %v", n.err, errs)
	default:
		in.expect(len(errs) == 0 && !skipped && !n.doomed, n, "returned no error")
	}
}

// expectLowestError checks the error of a JoinErr or EachErr that did not panic.
func (in *interpreter) expectLowestError(f *frame, n *node) {
	in.expectNoneRan(n, n.kids...)
	var want error
	switch i := slices.IndexFunc(n.kids, func(kid *node) bool { return kid.runs == 0 || kid.errs }); {
	case i < 0:
	case n.kids[i].runs == 0:
		want, in.sawCancel[n.kids[i]] = context.Canceled, f.context()
	default:
		want = n.kids[i]
	}
	in.expect(errors.Is(n.err, want), n, "returned %v, want %v", n.err, want)
}

func (in *interpreter) expectNoneRan(n *node, kids ...*node) {
	for _, kid := range kids {
		in.expect(!n.doomed || kid.runs == 0, n, "started %v although it was cancelled", kid)
	}
}

func (in *interpreter) enter(f *frame, n *node) outcome {
	s := &scope{outer: f.context()}
	in.scopes[n] = s
	in.expectNoneRan(n, n.body)
	o := in.task(s, n.body).left(true)
	switch {
	case o.failed():
	case n.body.errs && o.skipped == nil:
		in.expect(errors.Is(n.err, n.body), n, "returned %v, want %v", n.err, n.body)
	default:
		in.expectError(n, s, nil, o.skipped != nil || s.cancelled)
	}
	o.skipped = nil
	return o
}

func (in *interpreter) search(f *frame, n *node) outcome {
	s := &scope{outer: f.context()}
	in.scopes[n] = s
	in.expectNoneRan(n, n.body)
	o := in.task(s, n.body).left(f == nil)
	var errs []error
	if n.body.errs && n.body.returned {
		errs = append(errs, n.body)
	}
	s.cancelled = s.cancelled || o.failed() || errs != nil
	if n.ok {
		genuine := false
		n.walk(func(by *node) {
			genuine = genuine || by.id == n.match && by.op == opCancel && by.target == n && by.runs > 0
		})
		in.expect(genuine && n.err == nil, n, "found %d, with the error %v", n.match, n.err)
	} else if !o.failed() {
		in.expectError(n, s.outer, errs, o.skipped != nil)
	}
	o.skipped = nil
	return o
}

func (in *interpreter) spawn(f *frame, n *node) outcome {
	futures := map[*node]outcome{}
	if f != nil {
		futures = f.unsynced
	}
	for i, kid := range n.kids {
		child := in.forked(f, kid)
		if i == n.spawned {
			return child // it ran in place, and has to have panicked
		}
		futures[kid] = child
	}
	o := in.eval(f, n.body)
	for i := 0; i < len(n.order) && !o.failed(); i++ {
		kid := n.kids[n.order[i]]
		in.expect(kid.runs > 0, n, "synced %v, which never ran", kid)
		o.join(futures[kid])
		delete(futures, kid)
	}
	return o
}

func (in *interpreter) member(s *scope, n *node) uint64 {
	o := in.task(s, n)
	if o.skipped != nil {
		in.sawCancel[n] = s
	} else if n.errs && n.returned {
		s.errs = append(s.errs, n)
	}
	s.cancelled = s.cancelled || o.failed() || len(s.errs) > 0
	s.members.join(o)
	return o.value
}

func (in *interpreter) group(f *frame, n *node) outcome {
	s := &scope{outer: f.context()}
	in.scopes[n] = s
	in.expectNoneRan(n, n.kids...)
	var values uint64
	for _, kid := range n.kids {
		values = mix(values, in.member(s, kid))
	}
	o := in.eval(f, n.body)
	if f != nil && (n.leave || o.failed()) {
		f.unsynced[n] = outcome{panics: s.members.panics}
		return o
	}
	o.join(outcome{value: values, panics: s.members.panics}.left(f == nil))
	if !o.failed() {
		in.expectError(n, s.outer, s.errs, s.members.skipped != nil)
		in.expect(n.early == nil || errors.Is(n.err, n.early), n, "returned %v after Err had returned %v", n.err, n.early)
	}
	return o
}
