package analyzer

import (
	"go/ast"
	"go/types"
	"slices"

	"golang.org/x/tools/go/analysis"
	"golang.org/x/tools/go/ast/edge"
	"golang.org/x/tools/go/ast/inspector"
)

// checkNil reports a call that is given nil for its task where there is one to pass.
func (c *checker) checkNil(at inspector.Cursor) {
	call := at.Node().(*ast.CallExpr)
	sig := c.signature(call)
	if sig == nil {
		return
	}
	i := taskIndex(sig)
	if i < 0 || i >= len(call.Args) || !c.isNil(call.Args[i]) || !c.hasTask(at) || c.ignoresArgument(call, i) {
		return
	}
	var fixes []analysis.SuggestedFix
	if c.endsHere(at) {
		fixes = c.passOwnTask(at.ChildAt(edge.CallExpr_Args, i), nil)
	}
	c.report(call.Args[i], fixes, "nil is passed where there is a task to pass: the work would leave this computation, its pool and its context")
}

// ignoresArgument reports whether the function called is one of this package's that
// never looks at argument i.
func (c *checker) ignoresArgument(call *ast.CallExpr, i int) bool {
	sig := c.declaredSignature(call)
	if sig == nil || sig.Recv() != nil && types.IsInterface(sig.Recv().Type()) {
		return false
	}
	param, _ := parameter(sig, i)
	return param != nil && isTask(param.Type()) && param.Pkg() == c.pass.Pkg && (c.vars[param] == nil || len(c.vars[param].reads) == 0)
}

// hasTask reports whether the code at this place surely may use the task of the
// innermost function that has one.
func (c *checker) hasTask(at inspector.Cursor) bool {
	if edgeOf(at) == edge.GoStmt_Call {
		return false
	}
	var lent []*types.Var // to the loops on the way out
	for f := range at.Enclosing(functions...) {
		if field := c.taskField(typeOf(f.Node())); field != nil {
			var own *types.Var
			if len(field.Names) > 0 {
				own = c.varOf(field.Names[0])
			}
			return c.roles[f.Node()].kind != goroutine && !c.expectsNil(own) &&
				!slices.ContainsFunc(lent, func(v *types.Var) bool { return v == nil || v != own })
		}
		call, ok := withParens(f).Parent().Node().(*ast.CallExpr)
		switch kind := c.roles[f.Node()].kind; {
		case ok && kind == unknown && edgeOf(f) == edge.CallExpr_Fun: // called or deferred on the spot
		case ok && kind == callback && c.filchName(call) != "":
			lent = append(lent, c.varOf(call.Args[0]))
		default:
			return false
		}
	}
	return false
}

// expectsNil reports whether task is compared or changed, as by code that has a
// branch for a nil one.
func (c *checker) expectsNil(task *types.Var) bool {
	v := c.vars[task]
	return v != nil && (len(v.writes) > 1 || slices.ContainsFunc(v.reads, isCompared))
}

func isCompared(at inspector.Cursor) bool {
	return edgeOf(at) == edge.BinaryExpr_X || edgeOf(at) == edge.BinaryExpr_Y
}

// endsHere reports whether what a call starts stays in the calling function. Work
// that is handed on may be meant to outlive the task.
func (c *checker) endsHere(at inspector.Cursor) bool {
	call := at.Node().(*ast.CallExpr)
	if name := c.filchName(call); name == "Group.Spawn" || name == "Group.Sync" {
		method, ok := ast.Unparen(call.Fun).(*ast.SelectorExpr)
		return ok && c.isOwnGroup(c.varOf(method.X)) && contains(c.taskFunction(at), c.varOf(method.X).Pos())
	}
	result := c.info.TypeOf(call)
	if _, isSequence := result.Underlying().(*types.Signature); isSequence {
		return edgeOf(at) == edge.RangeStmt_X
	}
	if isForkjoin(result, "Future") {
		future := c.varOf(destination(at))
		return methodCalled(at) != "" || c.staysHere(future) && !slices.ContainsFunc(c.vars[future].reads,
			func(use inspector.Cursor) bool { return functionAround(use) != functionAround(at) })
	}
	return true
}
