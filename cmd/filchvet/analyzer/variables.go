package analyzer

import (
	"go/ast"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ast/edge"
	"golang.org/x/tools/go/ast/inspector"
)

// A variable lists the places that mention one variable, other than a field.
type variable struct {
	reads, writes []inspector.Cursor
	values        []ast.Expr // of each write; nil where there is no one expression
}

func (c *checker) findVariables() {
	c.vars = map[*types.Var]*variable{}
	for at := range c.root.Preorder((*ast.Ident)(nil)) {
		id := at.Node().(*ast.Ident)
		object := c.varOf(id)
		if object == nil {
			continue
		}
		v := c.vars[object]
		if v == nil {
			v = new(variable)
			c.vars[object] = v
		}
		if value, ok := written(at); ok {
			v.writes, v.values = append(v.writes, at), append(v.values, value)
		} else if c.info.Defs[id] == nil {
			v.reads = append(v.reads, at)
		}
	}
}

// varOf returns the variable that e names, or nil.
func (c *checker) varOf(e ast.Expr) *types.Var {
	if id, ok := ast.Unparen(e).(*ast.Ident); ok {
		if v, ok := c.info.ObjectOf(id).(*types.Var); ok && !v.IsField() {
			return v
		}
	}
	return nil
}

// written reports whether the variable at this place gets a value, or may get one
// through its address.
func written(at inspector.Cursor) (value ast.Expr, ok bool) {
	at = withParens(at)
	kind, i := at.ParentEdge()
	switch parent := at.Parent().Node(); kind {
	case edge.AssignStmt_Lhs:
		if s := parent.(*ast.AssignStmt); len(s.Lhs) == len(s.Rhs) {
			return s.Rhs[i], true
		}
		return nil, true
	case edge.ValueSpec_Names:
		s := parent.(*ast.ValueSpec)
		if len(s.Names) == len(s.Values) {
			return s.Values[i], true
		}
		return nil, len(s.Values) > 0
	case edge.UnaryExpr_X:
		return nil, isAddressed(at)
	}
	return nil, kind == edge.RangeStmt_Key || kind == edge.RangeStmt_Value || kind == edge.Field_Names || kind == edge.IncDecStmt_X
}

// destination returns what the value at this place is assigned to, or nil.
func destination(at inspector.Cursor) ast.Expr {
	at = withParens(at)
	switch kind, i := at.ParentEdge(); kind {
	case edge.AssignStmt_Rhs:
		return at.Parent().Node().(*ast.AssignStmt).Lhs[i]
	case edge.ValueSpec_Values:
		return at.Parent().Node().(*ast.ValueSpec).Names[i]
	}
	return nil
}

// isDiscarded reports whether the value at this place is thrown away.
func isDiscarded(at inspector.Cursor) bool {
	if id, ok := destination(at).(*ast.Ident); ok {
		return id.Name == "_"
	}
	kind := edgeOf(at)
	return kind == edge.ExprStmt_X || kind == edge.GoStmt_Call || kind == edge.DeferStmt_Call
}

// closure returns the function literal that is v's only value, or nil.
func (c *checker) closure(v *types.Var) *ast.FuncLit {
	if v == nil || c.vars[v] == nil || len(c.vars[v].values) != 1 {
		return nil
	}
	lit, _ := ast.Unparen(c.vars[v].values[0]).(*ast.FuncLit)
	return lit
}

// methodCalled returns the name of the method that is called on the value at this
// place, or "".
func methodCalled(at inspector.Cursor) string {
	if at = withParens(at); edgeOf(at) == edge.SelectorExpr_X && edgeOf(at.Parent()) == edge.CallExpr_Fun {
		return at.Parent().Node().(*ast.SelectorExpr).Sel.Name
	}
	return ""
}

// staysHere reports whether v is a local variable whose value is never handed on.
func (c *checker) staysHere(v *types.Var) bool {
	return v != nil && v.Kind() == types.LocalVar && c.vars[v] != nil &&
		!slices.Contains(c.vars[v].values, nil) &&
		!slices.ContainsFunc(c.vars[v].reads, func(at inspector.Cursor) bool { return methodCalled(at) == "" && !isDiscarded(at) })
}
