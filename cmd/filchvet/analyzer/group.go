package analyzer

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ast/inspector"
)

// checkGroup reports a Group that gets tasks, and that nobody can sync.
func (c *checker) checkGroup(v *types.Var) {
	if !c.isOwnGroup(v) {
		return
	}
	reads := c.vars[v].reads
	calls := func(method string) func(inspector.Cursor) bool {
		return func(at inspector.Cursor) bool { return methodCalled(at) == method }
	}
	if i := slices.IndexFunc(reads, calls("Spawn")); i >= 0 && !slices.ContainsFunc(reads, calls("Sync")) {
		c.report(reads[i].Node(), nil, "group %s is never synced, so the errors of its tasks are lost: call %[1]s.Sync", v.Name())
	}
}

// isOwnGroup reports whether v is a Group that no other variable can reach.
func (c *checker) isOwnGroup(v *types.Var) bool {
	return c.staysHere(v) && isForkjoin(v.Type(), "Group") &&
		!slices.ContainsFunc(c.vars[v].values, func(e ast.Expr) bool { return !c.isFresh(e) })
}

// isFresh reports whether e is of the form T{}, &T{} or new(T).
func (c *checker) isFresh(e ast.Expr) bool {
	switch e := ast.Unparen(e).(type) {
	case *ast.CompositeLit:
		return true
	case *ast.UnaryExpr:
		return e.Op == token.AND && c.isFresh(e.X)
	case *ast.CallExpr:
		id, ok := ast.Unparen(e.Fun).(*ast.Ident)
		return ok && c.info.Uses[id] == types.Universe.Lookup("new")
	}
	return false
}
