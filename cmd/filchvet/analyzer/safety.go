package analyzer

import (
	"go/ast"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ast/edge"
	"golang.org/x/tools/go/ast/inspector"
)

// This file decides where a fix cannot change what a program does. An outer task is held
// to the same rule as nil: it may be nil when the program runs, and is then no mistake.

// mayPassOwnTask reports whether the call with this argument does the same when it is
// given the task of the function around it. That task brings a context, an implicit
// sync, other children and panics that are not wrapped, so nothing may depend on those.
func (c *checker) mayPassOwnTask(arg ast.Expr) bool {
	at := c.cursor(arg)
	function, own := functionAround(at), c.taskFunction(at)
	if own == nil || c.dependent[arg] {
		return false
	}
	sig, old := c.signatureOf(own), c.refOf(arg)
	task := ref{root: sig.Params().At(taskIndex(sig))}
	for param := range sig.Params().Variables() {
		if isTask(param.Type()) && param != task.root {
			return false
		}
	}
	if edgeOf(at) == edge.CallExpr_Args && !c.standsAlone(withParens(at).Parent()) {
		return false
	}
	for f := range at.Enclosing(functions...) {
		if f.Node() == own {
			break
		}
		for _, r := range c.runs[f.Node()] {
			how := r.chain[0]
			inLoop := how.kind == callback && (how.on == task || how.on == old && old != nilRef)
			if !contains(r.step, f.Node().Pos()) && r.caller != own || how.kind != called && !inLoop {
				return false
			}
		}
	}
	return !c.maySeePanic(function, old, map[ast.Node]bool{})
}

// standsAlone reports whether the work of a call is kept apart from the rest of its task's.
// A Sync may run later children under a lock, and an iterator may run a loop's body as
// that of a parallel loop.
func (c *checker) standsAlone(call inspector.Cursor) bool {
	result, function := c.info.TypeOf(call.Node().(ast.Expr)), functionAround(call)
	if !isForkjoin(result, "Future") {
		return !is[*types.Signature](result)
	}
	for loop := range c.cursor(function).Preorder((*ast.RangeStmt)(nil)) {
		if is[*types.Signature](c.info.TypeOf(loop.Node().(*ast.RangeStmt).X)) {
			return false
		}
	}
	return c.endsHere(call) && !slices.ContainsFunc(c.bodies[function].effects, func(e effect) bool { return e.kind == acquires || e.kind == readLocks })
}

// maySeePanic reports whether a panic in a function could be recovered before it leaves a
// call on the task old or a computation, from where on it is the same on either task.
func (c *checker) maySeePanic(function ast.Node, old ref, seen map[ast.Node]bool) bool {
	if seen[function] {
		return false
	}
	seen[function] = true
	return c.mayRecover(function) || slices.ContainsFunc(c.runs[function], func(r run) bool {
		switch how := r.chain[0]; {
		case r.wrapped || how.kind != called && how.kind != callback && !how.hasOwnTask():
			return true
		case how.startsComputation() || how.on == old:
			return false
		}
		return c.maySeePanic(r.caller, old, seen)
	})
}

// mayRecover reports whether a function defers something that is not known to leave a
// panic alone.
func (c *checker) mayRecover(function ast.Node) bool {
	for at := range c.cursor(function).Preorder((*ast.DeferStmt)(nil)) {
		call := at.Node().(*ast.DeferStmt).Call
		f := c.callee(call)
		if functionAround(at) != function || c.info.Types[call.Fun].IsBuiltin() || isFilch(f) || f != nil && (pathOf(f) == "sync" || pathOf(f) == "os") {
			continue
		}
		var deferred ast.Node = ast.Unparen(call.Fun)
		if decl := c.decls[f]; decl != nil {
			deferred = decl
		} else if _, isLit := deferred.(*ast.FuncLit); !isLit {
			return true
		}
		for inner := range c.cursor(deferred).Preorder((*ast.CallExpr)(nil)) {
			if c.isBuiltin(inner.Node().(*ast.CallExpr), "recover") {
				return true
			}
		}
	}
	return false
}

// offerOwnTask offers the fix for an outer task in t, for withdrawFixes to judge.
func (b *body) offerOwnTask(e effect, t target, rank rank) {
	if b.varOf(e.at) == nil || !isTask(b.info.TypeOf(e.at)) || t.node == nil {
		return
	}
	if own := b.taskFunction(b.cursor(e.at)); own != nil && contains(t.node, own.Pos()) {
		b.offerFix(e.at, rank)
	}
}

// withdrawFixes takes back the fixes of outer tasks in a function where any of them is
// unsafe or silenced, or that is also called with some other task.
func (c *checker) withdrawFixes() {
	doubtful := map[ast.Node]bool{}
	for at, f := range c.findings {
		e, ok := at.(ast.Expr)
		if !ok || !isTask(c.info.TypeOf(e)) || c.isNil(e) {
			continue
		}
		own := c.taskFunction(c.cursor(at))
		if !f.fixable || c.isIgnored(at.Pos()) || !c.mayPassOwnTask(e) || slices.ContainsFunc(c.runs[own], func(r run) bool { return !r.chain[0].hasOwnTask() }) {
			doubtful[own] = true
		}
	}
	for at, f := range c.findings {
		if f.fixable && doubtful[c.taskFunction(c.cursor(at))] {
			f.fixable = false
			c.findings[at] = f
		}
	}
}

// staysUsed reports whether task would compile without its wrong uses.
func (c *checker) staysUsed(task *types.Var) bool {
	return task.Kind() != types.LocalVar ||
		slices.ContainsFunc(c.vars[task].reads, func(at inspector.Cursor) bool { return !c.findings[at.Node()].fixable })
}
