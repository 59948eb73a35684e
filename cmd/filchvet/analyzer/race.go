package analyzer

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ast/inspector"
)

// checkSharedWrites reports a loop body that accumulates into an outer variable or map
// with nothing in sight that could be a lock.
func (b *body) checkSharedWrites() {
	i := slices.IndexFunc(b.runs[b.function], b.runsInParallel)
	if _, isLit := b.function.(*ast.FuncLit); !isLit || i < 0 || b.isInTest(b.function) {
		return
	}
	for at := range b.cursor(b.function).Preorder((*ast.AssignStmt)(nil), (*ast.IncDecStmt)(nil), (*ast.CallExpr)(nil)) {
		if functionAround(at) != b.function {
			continue
		}
		if shared := b.accumulator(at.Node()); shared != nil && !b.mayBeGuarded(at) {
			b.find(shared, plain, "%s is changed by every call of a function that %s runs in parallel, which is a data race: give each item its own, or use parfor.Reduce or a lock",
				types.ExprString(shared), b.runs[b.function][i].chain[0].by)
		}
	}
}

// runsInParallel reports whether several calls of the function may be running at once.
func (c *checker) runsInParallel(r run) bool {
	call, ok := r.step.(*ast.CallExpr)
	if !ok || c.filchName(call) != r.chain[0].by {
		return false
	}
	switch r.chain[0].by {
	case "forkjoin.Join", "forkjoin.JoinErr":
		return true
	case "forkjoin.Each", "forkjoin.EachErr":
		return len(call.Args) > 3 || call.Ellipsis.IsValid()
	case "", "forkjoin.Do", "parfor.Gather", "parfor.MapSeq", "parfor.MapSeqErr":
		return false
	}
	if r.chain[0].kind != callback && r.chain[0].kind != sibling {
		return false
	}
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

// accumulator returns the outer variable that a statement adds to, the outer map that it
// writes or the outer generator that it draws from, or nil.
func (b *body) accumulator(statement ast.Node) ast.Expr {
	var to ast.Expr
	accumulates := true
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
			accumulates = ok && b.isBuiltin(call, "append") && b.refOf(call.Args[0]) == b.refOf(to)
		}
	}
	if index, ok := to.(*ast.IndexExpr); ok && is[*types.Map](b.info.TypeOf(index.X)) {
		to, accumulates = index.X, true
	}
	if r := b.refOf(to); accumulates && r.root != nil && !r.isElement() && !contains(b.function, r.root.Pos()) {
		return to
	}
	return nil
}

// mayBeGuarded reports whether a lock or a condition may keep other calls from a place.
func (b *body) mayBeGuarded(at inspector.Cursor) bool {
	for inner := range b.cursor(bodyOf(b.function)).Preorder((*ast.ExprStmt)(nil), (*ast.SendStmt)(nil), (*ast.DeferStmt)(nil), (*ast.UnaryExpr)(nil)) {
		e, isUnary := inner.Node().(*ast.UnaryExpr)
		if inner.Node().End() <= at.Node().Pos() && (!isUnary || e.Op == token.ARROW) {
			return true
		}
	}
	for branch := range b.cursor(bodyOf(b.function)).Preorder((*ast.IfStmt)(nil), (*ast.SwitchStmt)(nil), (*ast.TypeSwitchStmt)(nil)) {
		if s, ok := branch.Node().(*ast.IfStmt); branch.Node().Pos() < at.Node().Pos() && (!ok || s.Init != nil || b.maySingleOut(s.Cond)) {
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
