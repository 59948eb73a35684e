package analyzer

import (
	"go/ast"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ast/edge"
	"golang.org/x/tools/go/ast/inspector"
)

// This file decides where a fix cannot change what a program does.

// mayPassTask reports whether the call at this place does the same on the task of the
// function around it as on nil. The task brings a context, an implicit sync, and panics
// that are not wrapped, so nothing may depend on those.
func (c *checker) mayPassTask(at inspector.Cursor, arg ast.Expr) bool {
	own := c.taskFunction(at)
	if own == nil || c.marked[mark{dependsOn, arg}] || !c.endsHere(at) || c.mayRecover(functionAround(at), map[ast.Node]bool{}) {
		return false
	}
	sig := c.signatureOf(own)
	task := ref{root: sig.Params().At(taskIndex(sig))}
	for f := range at.Enclosing(functions...) {
		if f.Node() == own {
			break
		}
		for _, r := range c.runs[f.Node()] {
			if !contains(r.step, f.Node().Pos()) && r.caller != own ||
				slices.ContainsFunc(r.chain[:], func(r role) bool { return r.kind != called && (r.kind != callback || r.on != task) }) {
				return false
			}
		}
	}
	return true
}

// mayRecover reports whether a function, or one of this package's that runs it, defers
// something that may recover.
func (c *checker) mayRecover(function ast.Node, seen map[ast.Node]bool) bool {
	if seen[function] {
		return false
	}
	seen[function] = true
	for at := range c.cursor(function).Preorder((*ast.DeferStmt)(nil)) {
		for _, t := range c.targets(value{expr: at.Node().(*ast.DeferStmt).Call.Fun}, 0) {
			if t.node != nil && c.callsRecover(t.node) || t.sig == nil {
				return true
			}
		}
	}
	return slices.ContainsFunc(c.runs[function], func(r run) bool {
		call, _ := r.step.(*ast.CallExpr)
		wrapper := ast.Node(nil)
		if call != nil && c.decls[c.callee(call)] != nil {
			wrapper = c.decls[c.callee(call)]
		}
		return c.mayRecover(r.caller, seen) || wrapper != nil && c.mayRecover(wrapper, seen)
	})
}

func (c *checker) callsRecover(function ast.Node) bool {
	for at := range c.cursor(function).Preorder((*ast.CallExpr)(nil)) {
		if c.isBuiltin(at.Node().(*ast.CallExpr), "recover") {
			return true
		}
	}
	return false
}

// offerOwnTask offers the fix for an outer task in t. That use is a data race or a
// panic as it stands, but may have been meant to reach the outer task's context or
// lifetime, which the function's own task would take away in silence.
func (b *body) offerOwnTask(e effect, r role, t target) {
	if b.varOf(e.at) == nil || !isTask(b.info.TypeOf(e.at)) || t.node == nil {
		return
	}
	at := b.cursor(e.at)
	own := b.taskFunction(at)
	if own == nil || !contains(t.node, own.Pos()) {
		return
	}
	depends := b.marked[mark{dependsOn, e.at}] && e.kind != updatesOn
	if r.cancels() && (b.marked[mark{asks, e.at}] || depends && (r.by != "Group.Spawn" || isDeferred(at))) {
		return
	}
	if call := withParens(at).Parent(); edgeOf(at) == edge.CallExpr_Args && !b.endsHere(call) && !b.addsToOwnGroup(call, r) {
		return
	}
	if r.kind == sibling {
		b.offerFix(e.at, specific)
	} else {
		b.offerFix(e.at, plain)
	}
}

func (b *body) addsToOwnGroup(at inspector.Cursor, r role) bool {
	return b.same(b.refTo(b.receiver(at.Node().(*ast.CallExpr).Fun)), r.in)
}

// withdrawFixes takes back the fixes of outer tasks that only the whole package shows
// to be doubtful: in a function that is also called with some other task, or that would
// be left half mended.
func (c *checker) withdrawFixes() {
	doubtful := map[ast.Node]bool{}
	for at, f := range c.findings {
		e, ok := at.(ast.Expr)
		if !ok || !isTask(c.info.TypeOf(e)) || c.isNil(e) {
			continue
		}
		own := c.taskFunction(c.cursor(at))
		if !f.fixable || slices.ContainsFunc(c.runs[own], func(r run) bool { return !r.chain[0].hasOwnTask() }) {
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
