package analyzer

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"
)

// This file finds loop bodies that accumulate into something from outside them, with
// nothing in sight that could be a lock.

// runsInParallel reports whether a call of Filch's makes several calls at once of its
// function in that role.
func (c *checker) runsInParallel(call *ast.CallExpr, r role) bool {
	switch r.by {
	case "forkjoin.Join", "forkjoin.JoinErr":
		return true
	case "forkjoin.Each", "forkjoin.EachErr":
		return len(call.Args) > 3 || call.Ellipsis.IsValid()
	case "forkjoin.Do", "parfor.Gather":
		return false
	}
	if r.kind != callback && r.kind != sibling {
		return false
	}
	// The third argument is the end of a range, or the window of MapSeq.
	return !call.Ellipsis.IsValid() && !slices.ContainsFunc(call.Args, c.mayMakeSerial) && (len(call.Args) < 3 || !c.isOne(call.Args[2]))
}

// mayMakeSerial reports whether e is an option that could leave a loop one item at a time.
func (c *checker) mayMakeSerial(e ast.Expr) bool {
	if !isNamed(c.info.TypeOf(e), parforPath, "Option") {
		return false
	}
	option, ok := ast.Unparen(e).(*ast.CallExpr)
	if !ok {
		return true
	}
	switch c.filchName(option) {
	case "parfor.Limit", "parfor.Pieces":
		return c.info.Types[option.Args[0]].Value == nil || c.isOne(option.Args[0])
	case "", "parfor.Grain":
		return true
	}
	return false
}

func (c *checker) isOne(e ast.Expr) bool {
	constant := c.info.Types[e].Value
	return constant != nil && constant.ExactString() == "1"
}

// isSeeded reports whether e is a generator from Seed.Rand, which has no lock.
func (c *checker) isSeeded(e ast.Expr) bool {
	made := c.madeBy(value{expr: e})
	return made != nil && c.filchName(made) == "Seed.Rand"
}

// accumulator returns the variable that a statement adds to, the map that it writes or
// the generator that it draws from, or nil.
func (b *body) accumulator(statement ast.Node) ast.Expr {
	var to ast.Expr
	adds := true
	switch s := statement.(type) {
	case *ast.IncDecStmt:
		to = s.X
	case *ast.CallExpr:
		if to = b.receiver(s.Fun).expr; to == nil || !b.isSeeded(to) {
			return nil
		}
	case *ast.AssignStmt:
		to = s.Lhs[0]
		if call, ok := s.Rhs[0].(*ast.CallExpr); s.Tok == token.ASSIGN || s.Tok == token.DEFINE {
			adds = ok && b.isBuiltin(call, "append") && b.refOf(call.Args[0]) == b.refOf(to)
		}
	}
	if index, ok := to.(*ast.IndexExpr); ok && is[*types.Map](b.info.TypeOf(index.X)) {
		return index.X
	}
	if !adds {
		return nil
	}
	return to
}

// isShared reports whether a write to r, in a function that sets those refs, is one that
// its callers see, and is to the same place whichever item it has.
func (b *body) isShared(r ref, set []ref) bool {
	if r.root == nil || r.isElement() || b.isLocal(r) {
		return false
	}
	return !contains(b.function, r.root.Pos()) ||
		r.isIndirect() && len(b.vars[r.root].writes) == 1 && (isPointer(r.root.Type()) || !slices.ContainsFunc(set, r.within))
}

// mayBeGuarded reports whether a lock or a condition may keep other calls from a step.
// In a declared function any condition counts, as it may be off for the parallel callers.
func (b *body) mayBeGuarded(step ast.Node) bool {
	_, declared := b.function.(*ast.FuncDecl)
	for at := range b.cursor(bodyOf(b.function)).Preorder() {
		if at.Node().Pos() >= step.Pos() {
			break
		}
		guards := false
		switch n := at.Node().(type) {
		case *ast.ExprStmt, *ast.SendStmt, *ast.DeferStmt:
			guards = n.End() <= step.Pos()
		case *ast.UnaryExpr:
			guards = n.Op == token.ARROW
		case *ast.SwitchStmt, *ast.TypeSwitchStmt:
			guards = true
		case *ast.IfStmt:
			guards = declared || n.Init != nil || b.maySingleOut(n.Cond)
		}
		if guards {
			return true
		}
	}
	return false
}

// maySingleOut reports whether a condition could hold, or fail, for just one item.
func (b *body) maySingleOut(condition ast.Expr) bool {
	for at := range b.cursor(condition).Preorder((*ast.BinaryExpr)(nil), (*ast.CallExpr)(nil)) {
		switch e := at.Node().(type) {
		case *ast.CallExpr:
			if b.receiver(e.Fun).expr != nil { // such as TryLock
				return true
			}
		case *ast.BinaryExpr:
			if _, isSum := ast.Unparen(e.X).(*ast.BinaryExpr); !isSum && (e.Op == token.EQL || e.Op == token.NEQ) {
				return true
			}
		}
	}
	return false
}
