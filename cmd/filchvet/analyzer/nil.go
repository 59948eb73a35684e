package analyzer

import (
	"go/ast"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ast/edge"
	"golang.org/x/tools/go/ast/inspector"
)

// checkNil reports a call that is given nil for its task where there is one to pass.
func (c *checker) checkNil(at inspector.Cursor) {
	call := at.Node().(*ast.CallExpr)
	arg, function := c.taskArgument(call), functionAround(at)
	if arg == nil || function == nil || c.taskRef(arg) != nilRef || edgeOf(at) == edge.GoStmt_Call || c.ignoresTask(call) {
		return
	}
	if v := c.varOf(arg); v != nil && !contains(function, v.Pos()) {
		return // a name for nil, and so on purpose
	}
	var tasks []ast.Node
	if !c.runsInTasks(function, map[ast.Node]bool{}, &tasks) || len(tasks) == 0 {
		return
	}
	const leaves = "the work would leave this computation, its pool and its context"
	const choice = "; pass the task to have the work cancelled and waited for with it, or if it must go on without, say so with " + directive
	switch {
	case !contains(tasks[0], call.Pos()):
		if c.endsHere(at) && !isDeferred(at) {
			c.find(arg, plain, "nil is passed in a function that only tasks call: %s; give the function a task parameter", leaves)
		}
	case c.isNil(arg) && c.mayPassOwnTask(arg):
		c.find(arg, plain, "nil is passed where there is a task to pass: %s", leaves)
		c.offerFix(arg, plain)
	default:
		c.find(arg, plain, "nil is passed where there is a task to pass: %s%s", leaves, choice)
	}
}

// checkOnNil reports an effect that needs a task, and has got nil.
func (b *body) checkOnNil(e effect) {
	switch e.kind {
	case updatesOn:
		b.find(e.at, certain, "nil is passed%s to Reducer.Update, which panics: it needs the task of Gather's function, or of a function below that", e.through())
	case abandons:
		b.find(e.at, specific, "nil is passed to a function that drops a future of its task: %s", mustBeSynced)
	}
}

// ignoresTask reports whether the function called is one of this package's that
// never looks at its task.
func (c *checker) ignoresTask(call *ast.CallExpr) bool {
	sig := c.declaredSignature(call)
	if sig == nil || sig.Recv() != nil && types.IsInterface(sig.Recv().Type()) || taskIndex(sig) < 0 {
		return false
	}
	param := sig.Params().At(taskIndex(sig))
	return param.Pkg() == c.pass.Pkg && (c.vars[param] == nil || len(c.vars[param].reads) == 0)
}

// runsInTasks reports whether a function is only ever run where it could use a task,
// and adds the functions that have those to tasks.
func (c *checker) runsInTasks(function ast.Node, seen map[ast.Node]bool, tasks *[]ast.Node) bool {
	if seen[function] {
		return true
	}
	seen[function] = true
	runs := c.runs[function]
	if sig := c.signatureOf(function); taskIndex(sig) >= 0 {
		*tasks = append(*tasks, function)
		_, isLit := function.(*ast.FuncLit)
		onGoroutine := isLit && slices.ContainsFunc(runs, func(r run) bool { return r.chain[0].kind == goroutine && r.step == c.cursor(function).Parent().Node() })
		return !onGoroutine && !c.expectsNil(sig.Params().At(taskIndex(sig)))
	}
	return len(runs) > 0 && !slices.ContainsFunc(runs, func(r run) bool {
		return !lendsTask(r.chain[:]) || !c.runsInTasks(r.caller, seen, tasks)
	})
}

// lendsTask reports whether a function may use the task from outside these roles.
func lendsTask(roles []role) bool {
	return !slices.ContainsFunc(roles, func(r role) bool { return r.kind != called && (r.kind != callback || r.on.root == nil) })
}

// expectsNil reports whether task is compared or changed, as by code that has a
// branch for a nil one.
func (c *checker) expectsNil(task *types.Var) bool {
	v := c.vars[task]
	return v != nil && (len(v.writes) > 1 || slices.ContainsFunc(v.reads, isCompared))
}

// endsHere reports whether what a call starts stays in the calling function. Work
// that is handed on may be meant to outlive the task.
func (c *checker) endsHere(at inspector.Cursor) bool {
	call := at.Node().(*ast.CallExpr)
	if name := c.filchName(call); name == "Group.Spawn" || name == "Group.Sync" {
		group := c.varOf(c.receiver(call.Fun).expr)
		return c.isOwnGroup(group) && contains(functionAround(at), group.Pos())
	}
	result := c.info.TypeOf(call)
	if is[*types.Signature](result) {
		return edgeOf(at) == edge.RangeStmt_X
	}
	if isForkjoin(result, "Future") {
		future := c.varOf(destination(at))
		return methodCalled(at) != "" || c.staysHere(future) && !slices.ContainsFunc(c.vars[future].reads,
			func(use inspector.Cursor) bool { return functionAround(use) != functionAround(at) || isDiscarded(use) })
	}
	return true
}
