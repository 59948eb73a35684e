package analyzer

import (
	"go/ast"
	"go/types"
	"slices"
)

// This file finds tasks that wait for each other. Tests do that on purpose, to force
// a schedule, so they are left alone.

// checkWait reports a wait on a local channel or WaitGroup that only a task which need
// not be running can end.
func (b *body) checkWait(e effect) {
	if e.kind != receives && e.kind != sends || e.later || e.ref.path != "" || !b.isLocal(e.ref) || b.isInTest(e.step) {
		return
	}
	made, isChannel := b.madeFor(e.ref), is[*types.Chan](e.ref.root.Type())
	if len(b.matching(e.ref, handsOn)) > 0 || isChannel && (made == nil || !b.isBuiltin(made, "make")) || !isChannel && isPointer(e.ref.root.Type()) && len(b.values(e.ref)) != 1 {
		return
	}
	unbuffered := isChannel && len(made.Args) == 1
	others := b.matching(e.ref, sends, signals)
	if e.kind == sends {
		if others = b.matching(e.ref, receives); !unbuffered {
			return
		}
	}
	if len(others) == 0 || slices.ContainsFunc(others, func(other effect) bool { return !b.mayNotRun(other, e, unbuffered) }) {
		return
	}
	if slices.ContainsFunc(others, func(other effect) bool { return b.findings[other.at].message != "" }) {
		return // one end is enough
	}
	b.find(e.at, plain, "this waits%s on %s for another task, which need not be running: tasks may wait for each other only through Sync, so use goroutines for those that talk", e.through(), e.ref)
}

// mayNotRun reports whether other, which would end a wait, may be held up by it.
func (b *body) mayNotRun(other, wait effect, unbuffered bool) bool {
	isTask := func(e effect) bool { return e.role.by != "" && e.role.kind > source && e.role.kind != goroutine }
	if !isTask(other) && other.role.kind != called || !isTask(wait) && wait.role.kind != called {
		return false
	}
	switch {
	case !isTask(wait) && !isTask(other):
		return false
	case wait.step == other.step:
		// With a buffer, one call that does both may be taking a token and putting it back.
		return unbuffered || b.partyOf(wait) != b.partyOf(other) && b.partyOf(wait) != nil && b.partyOf(other) != nil
	case unbuffered && other.kind != signals:
		return true
	case other.step.Pos() < wait.step.Pos():
		return other.role.outlastsCall() && !b.syncsBetween(other.step, wait.step)
	}
	// Only a group's task surely leaves its spawner free to go on.
	return isTask(wait) && (wait.role.by != "Group.Spawn" || isTask(other))
}

// partyOf returns the argument of its step that an effect is written in, or nil.
func (b *body) partyOf(e effect) ast.Expr {
	if e.closure != nil && !contains(e.step, e.at.Pos()) {
		e.at = e.closure
	}
	if call, ok := e.step.(*ast.CallExpr); ok && e.role.by == "forkjoin.Do" {
		if i := slices.IndexFunc(call.Args, func(arg ast.Expr) bool { return contains(arg, e.at.Pos()) }); i >= 0 {
			return call.Args[i]
		}
	}
	return nil
}

// syncsBetween reports whether anything is synced after one step and before another.
func (b *body) syncsBetween(first, second ast.Node) bool {
	for at := range b.cursor(b.function).Preorder((*ast.CallExpr)(nil)) {
		call := at.Node().(*ast.CallExpr)
		isSync := func(e effect) bool { return e.step == call && (e.kind == syncs || e.kind == syncsGroup) }
		if first.End() < call.End() && call.Pos() < second.Pos() && (b.filchName(call) == "Future.Sync" || slices.ContainsFunc(b.effects, isSync)) {
			return true
		}
	}
	return false
}
