package analyzer

import (
	"go/ast"
	"slices"

	"golang.org/x/tools/go/ast/inspector"
)

// checkLock reports a task that takes a lock which its spawner holds while it waits.
func (b *body) checkLock(e effect) {
	if e.kind != locks && e.kind != readLocks || e.role.by == "" || e.later || e.ref.root == nil || b.isInTest(e.step) {
		return
	}
	wait := e.step
	if e.role.by == "Group.Spawn" { // which runs no task itself
		syncs := b.matching(e.role.in, syncsGroup)
		i := slices.IndexFunc(syncs, func(sync effect) bool { return sync.step.Pos() > e.step.Pos() })
		if i < 0 {
			return
		}
		wait = syncs[i].step
	}
	if lock := b.holder(b.cursor(wait), e); lock != nil {
		b.find(e.at, plain, "%s is locked%s in a function run by %s, while the caller holds it from line %d: that can deadlock, as in serial code", e.ref, e.through(), e.role.by, b.line(lock))
	}
}

// holder returns the call that has locked e's mutex against it at this place, or nil.
func (b *body) holder(at inspector.Cursor, e effect) ast.Node {
	if v := b.vars[e.ref.root]; v == nil || len(b.stores[ref{root: e.ref.root}]) > 1 {
		return nil
	}
	for _, statement := range before(at) {
		if _, ok := statement.Node().(*ast.DeferStmt); ok {
			continue
		}
		for inner := range statement.Preorder((*ast.CallExpr)(nil)) {
			call := inner.Node().(*ast.CallExpr)
			if functionAround(inner) != b.function {
				continue
			}
			mutex := b.refTo(b.receiver(call.Fun))
			if !b.same(mutex, e.ref) {
				if mutex.known() && e.ref.within(mutex) {
					return nil // a method of what holds the mutex may unlock it
				}
				continue
			}
			name := b.callee(call).Name()
			if inner.Parent() == statement && (name == "Lock" || name == "RLock" && e.kind == locks) {
				return call
			}
			return nil
		}
	}
	return nil
}
