package analyzer

import (
	"go/ast"
	"go/token"
	"go/types"
	"strings"

	"golang.org/x/tools/go/ast/edge"
	"golang.org/x/tools/go/ast/inspector"
)

// withParens returns the expression at this place with the parentheses around it.
func withParens(at inspector.Cursor) inspector.Cursor {
	for {
		if kind, _ := at.ParentEdge(); kind != edge.ParenExpr_X {
			return at
		}
		at = at.Parent()
	}
}

// edgeOf returns the part that an expression plays in what is around it.
func edgeOf(at inspector.Cursor) edge.Kind {
	kind, _ := withParens(at).ParentEdge()
	return kind
}

func contains(n ast.Node, pos token.Pos) bool { return n.Pos() <= pos && pos < n.End() }

var functions = []ast.Node{(*ast.FuncDecl)(nil), (*ast.FuncLit)(nil)}

// functionAround returns the innermost function around a place, or nil.
func functionAround(at inspector.Cursor) ast.Node {
	for f := range at.Enclosing(functions...) {
		return f.Node()
	}
	return nil
}

func typeOf(function ast.Node) *ast.FuncType {
	if lit, ok := function.(*ast.FuncLit); ok {
		return lit.Type
	}
	return function.(*ast.FuncDecl).Type
}

func bodyOf(function ast.Node) *ast.BlockStmt {
	if lit, ok := function.(*ast.FuncLit); ok {
		return lit.Body
	}
	return function.(*ast.FuncDecl).Body
}

func (c *checker) signatureOf(function ast.Node) *types.Signature {
	if lit, ok := function.(*ast.FuncLit); ok {
		return c.info.TypeOf(lit).(*types.Signature)
	}
	return c.info.Defs[function.(*ast.FuncDecl).Name].Type().(*types.Signature)
}

// cursor returns the place of a node of this package.
func (c *checker) cursor(n ast.Node) inspector.Cursor {
	// FindNode would walk the whole file.
	at, ok := c.root.FindByPos(n.Pos(), n.End())
	for ok && at.Node() != nil {
		if at.Node() == n {
			return at
		}
		at = at.Parent()
	}
	at, _ = c.root.FindNode(n)
	return at
}

func (c *checker) isInTest(n ast.Node) bool {
	return strings.HasSuffix(c.pass.Fset.File(n.Pos()).Name(), "_test.go")
}

func isCompared(at inspector.Cursor) bool {
	return edgeOf(at) == edge.BinaryExpr_X || edgeOf(at) == edge.BinaryExpr_Y
}

func isAddressed(at inspector.Cursor) bool {
	e, ok := withParens(at).Parent().Node().(*ast.UnaryExpr)
	return ok && e.Op == token.AND
}

func isDeferred(at inspector.Cursor) bool {
	for range at.Enclosing((*ast.DeferStmt)(nil)) {
		return true
	}
	return false
}

// isBranch reports whether this place may be skipped, or repeated, when what is
// directly around it runs.
func isBranch(at inspector.Cursor) bool {
	switch kind, _ := at.ParentEdge(); kind {
	case edge.IfStmt_Body, edge.IfStmt_Else, edge.ForStmt_Body, edge.ForStmt_Post, edge.RangeStmt_Body,
		edge.SwitchStmt_Body, edge.TypeSwitchStmt_Body, edge.SelectStmt_Body:
		return true
	case edge.BinaryExpr_Y:
		return shortCircuits(at.Parent().Node())
	}
	return false
}

func shortCircuits(n ast.Node) bool {
	e, ok := n.(*ast.BinaryExpr)
	return ok && (e.Op == token.LAND || e.Op == token.LOR)
}

// before returns the statements of this function that surely ran before a place, the
// latest first.
func before(at inspector.Cursor) (statements []inspector.Cursor) {
	for function := functionAround(at); at.Node() != function; at = at.Parent() {
		switch kind, _ := at.ParentEdge(); kind {
		case edge.BlockStmt_List, edge.CaseClause_Body, edge.CommClause_Body:
			for s, ok := at.PrevSibling(); ok; s, ok = s.PrevSibling() {
				statements = append(statements, s)
			}
		}
	}
	return statements
}
