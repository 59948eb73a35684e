package analyzer

import (
	"go/ast"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ast/edge"
	"golang.org/x/tools/go/ast/inspector"
)

const forGoroutines = "a task belongs to one goroutine, so fork with Filch instead, or pass nil"

// checkOwner reports an identifier that uses a task where it does not belong.
func (c *checker) checkOwner(at inspector.Cursor) {
	id := at.Node().(*ast.Ident)
	v := c.varOf(id)
	if v == nil {
		return
	}
	if edgeOf(at) == edge.CallExpr_Fun {
		c.checkClosureCall(at, v)
	}
	if !c.usesTask(at) {
		return
	}
	if isHandedToGo(at) {
		c.report(id, nil, "task %s is used in a go statement: %s", id.Name, forGoroutines)
		return
	}
	least := child
	if s, ok := withParens(at).Parent().Node().(*ast.SelectorExpr); ok && (s.Sel.Name == "Err" || s.Sel.Name == "Context") {
		if r := c.crossed(at, v, sibling); r.by == "parfor.ForTask" || r.by == "parfor.Stream" {
			c.report(id, c.passOwnTask(at, v), "the outer task %s is asked for its context in a function run by %s, and will miss that call's cancellation", id.Name, r.by)
			return
		}
	}
	if call, ok := withParens(at).Parent().Node().(*ast.CallExpr); ok && c.filchName(call) == "Reducer.Update" {
		least = callback
	}
	switch r := c.crossed(at, v, least); r.kind {
	case goroutine:
		c.report(id, nil, "task %s is used on a goroutine started by %s: %s", id.Name, r.by, forGoroutines)
	case child:
		c.report(id, c.passOwnTask(at, v), "outer task %s is used in a function run by %s, which must use the task that it is given", id.Name, r.by)
	case sibling:
		c.report(id, c.passOwnTask(at, v), "Reducer.Update is given the outer task %s in a function run by %s: pass that function's own task", id.Name, r.by)
	case callback:
		c.report(id, nil, "Reducer.Update is given the outer task %s in a function run by %s: use parfor.ForTask, whose body has its own task", id.Name, r.by)
	}
}

// usesTask reports whether the identifier at this place is a task that is put to
// use, rather than set, compared, printed or always nil.
func (c *checker) usesTask(at inspector.Cursor) bool {
	id := at.Node().(*ast.Ident)
	v := c.varOf(id)
	if v == nil || !isTask(v.Type()) || c.info.Defs[id] != nil || isDiscarded(at) {
		return false
	}
	if !slices.ContainsFunc(c.vars[v].values, func(e ast.Expr) bool { return e == nil || !c.isNil(e) }) {
		return false
	}
	at = withParens(at)
	switch kind, i := at.ParentEdge(); kind {
	case edge.BinaryExpr_X, edge.BinaryExpr_Y:
		return false
	case edge.CallExpr_Args:
		if sig := c.signature(at.Parent().Node().(*ast.CallExpr)); sig != nil {
			_, param := parameter(sig, i)
			return param != nil && !types.IsInterface(param)
		}
	}
	_, isSet := written(at)
	return !isSet
}

// isHandedToGo reports whether the value at this place goes to a new goroutine, as
// in go f(t) or go t.Block(f), but not go f(t.Context()).
func isHandedToGo(at inspector.Cursor) bool {
	for at = at.Parent(); ; at = at.Parent() {
		switch at.Node().(type) {
		case *ast.ParenExpr, *ast.SelectorExpr, *ast.UnaryExpr, *ast.CompositeLit, *ast.KeyValueExpr:
		default:
			return edgeOf(at) == edge.GoStmt_Call
		}
	}
}

// crossed returns a role, least or above, of the functions that lie between this
// place and where task got its value: the innermost that forbids any use of an
// outer task, or else the innermost.
func (c *checker) crossed(at inspector.Cursor, task *types.Var, least roleKind) (innermost role) {
	for f := range at.Enclosing((*ast.FuncLit)(nil)) {
		if c.isSetIn(f.Node(), task) {
			break
		}
		if r := c.roles[f.Node()]; r.kind >= least {
			if r.kind >= child {
				return r
			}
			if innermost.kind == unknown {
				innermost = r
			}
		}
	}
	return innermost
}

func (c *checker) isSetIn(function ast.Node, v *types.Var) bool {
	return slices.ContainsFunc(c.vars[v].writes, func(at inspector.Cursor) bool { return contains(function, at.Node().Pos()) })
}

// checkClosureCall reports a call of a local function that brings an outer task
// with it, as a recursive closure over a Group easily does.
func (c *checker) checkClosureCall(at inspector.Cursor, closure *types.Var) {
	for _, task := range c.captured(closure, map[*types.Var]bool{}) {
		switch r := c.crossed(at, task, child); r.kind {
		case goroutine:
			c.report(at.Node(), nil, "%s uses task %s, and is called on a goroutine started by %s: %s", closure.Name(), task.Name(), r.by, forGoroutines)
		case child:
			c.report(at.Node(), nil, "%s uses the outer task %s, and is called in a function run by %s: give %[1]s a task parameter", closure.Name(), task.Name(), r.by)
		}
	}
}

// captured returns the outer tasks that a closure uses, itself or through the
// closures that it calls. It leaves out the uses that are wrong wherever it is
// called, which have their own reports.
func (c *checker) captured(closure *types.Var, seen map[*types.Var]bool) (tasks []*types.Var) {
	lit := c.closure(closure)
	if lit == nil || seen[closure] {
		return nil
	}
	seen[closure] = true
	body, _ := c.root.FindNode(lit)
	for at := range body.Preorder((*ast.Ident)(nil)) {
		v := c.varOf(at.Node().(*ast.Ident))
		var found []*types.Var
		if c.usesTask(at) {
			found = []*types.Var{v}
		} else if edgeOf(at) == edge.CallExpr_Fun {
			found = c.captured(v, seen)
		}
		for _, task := range found {
			if !c.isSetIn(lit, task) && c.crossed(at, task, child).kind == unknown && !slices.Contains(tasks, task) {
				tasks = append(tasks, task)
			}
		}
	}
	return tasks
}
