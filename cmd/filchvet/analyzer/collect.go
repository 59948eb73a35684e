package analyzer

import (
	"go/ast"
	"go/token"
	"go/types"

	"golang.org/x/tools/go/ast/edge"
	"golang.org/x/tools/go/ast/inspector"
)

// note adds an effect that the function has by itself.
func (b *body) note(kind effectKind, r ref, at ast.Expr) {
	b.add(effect{kind: kind, ref: r, site: site{at: at, step: at}})
}

// visit adds the effects of one piece of syntax, and reports whether to go into it.
func (b *body) visit(at inspector.Cursor) bool {
	switch n := at.Node().(type) {
	case *ast.FuncLit:
		b.mentionFunction(at)
		return false
	case *ast.CallExpr:
		b.call(at)
	case *ast.SendStmt:
		b.note(sets, b.refOf(n.Chan).then(element), n.Chan)
		b.note(acquires, b.refOf(n.Chan), n.Chan)
	case *ast.RangeStmt:
		if is[*types.Signature](b.info.TypeOf(n.X)) {
			b.run(value{expr: n.X}, invocation{step: n.X})
		}
	case *ast.ReturnStmt:
		for _, result := range n.Results {
			b.result(result)
		}
	case *ast.Ident, *ast.SelectorExpr, *ast.IndexExpr, *ast.StarExpr:
		b.mention(at)
	case *ast.UnaryExpr:
		if n.Op == token.ARROW {
			b.mention(at)
			if isDiscarded(at) {
				b.note(releases, b.refOf(n.X), n.X)
			}
		}
	}
	if to := b.accumulator(at.Node()); to != nil {
		b.note(accumulates, b.refOf(to), to)
	}
	return true
}

func (b *body) mention(at inspector.Cursor) {
	e := at.Node().(ast.Expr)
	t := b.info.TypeOf(e)
	if t == nil || b.info.Types[e].IsType() || edgeOf(at) == edge.SelectorExpr_Sel || edgeOf(at) == edge.Field_Names {
		return
	}
	r := b.refOf(e)
	if _, isSet := written(at); isSet && (!isAddressed(at) || !is[*types.Struct](t)) {
		if id, _ := e.(*ast.Ident); b.info.Defs[id] == nil && !is[*types.Basic](t) {
			b.note(sets, r, e)
		}
		if isAddressed(at) && isWaitedOn(t) {
			b.note(handsOn, r, e)
		} else if isNamed(t, "os", "File") {
			b.note(acquires, r, e)
		}
		return
	}
	if isCompared(at) && isPointer(t) && r.root != nil {
		b.compared[r] = true
	}
	switch {
	case isTask(t):
		b.mentionTask(at, r)
	case is[*types.Signature](t):
		b.mentionFunction(at)
	case isWaitedOn(t) && edgeOf(at) != edge.ValueSpec_Names:
		b.mentionWaitedOn(at, r)
	}
}

// mentionTask notes a task that is put to use, rather than compared or printed.
func (b *body) mentionTask(at inspector.Cursor, r ref) {
	e := at.Node().(ast.Expr)
	if isDiscarded(at) || edgeOf(at) == edge.ValueSpec_Names {
		return
	}
	method := methodCalled(at)
	if edgeOf(at) != edge.CallExpr_Args && method != "Block" {
		b.note(dependsOn, r, e)
	}
	if isCompared(at) || b.isPrinted(at) {
		return
	}
	if method != "Err" && method != "Context" {
		b.note(uses, r, e)
	}
	if isHandedToGo(at) && !b.holdsNoTask(r) {
		b.find(e, certain, "task %s is used in a go statement: %s", r, forGoroutines)
	}
}

func (b *body) isPrinted(at inspector.Cursor) bool {
	at = withParens(at)
	if kind, i := at.ParentEdge(); kind == edge.CallExpr_Args {
		if sig := b.signature(at.Parent().Node().(*ast.CallExpr)); sig != nil {
			_, param := parameter(sig, i)
			return param == nil || types.IsInterface(param)
		}
	}
	return false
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

// mentionFunction deals with a function that is not part of a call.
func (b *body) mentionFunction(at inspector.Cursor) {
	e := at.Node().(ast.Expr)
	if _, isLit := e.(*ast.FuncLit); !isLit && !isDiscarded(at) && edgeOf(at) != edge.ValueSpec_Names {
		if owner := b.ownerOf(value{expr: e}); owner.root != nil { // an iterator
			b.add(effect{kind: uses, ref: owner, site: site{at: e, step: e, helper: types.ExprString(e)}})
		}
	}
	switch edgeOf(at) {
	case edge.CallExpr_Fun, edge.CallExpr_Args, edge.IndexExpr_X, edge.IndexListExpr_X, edge.RangeStmt_X, edge.ValueSpec_Names:
		return
	}
	if v := b.varOf(destination(at)); !isCompared(at) && (!b.isLocal(ref{root: v}) || !is[*types.Signature](v.Type())) {
		b.run(value{expr: e}, invocation{step: e, chain: chain{{kind: stored}}})
	}
}

// isWaitedOn reports whether all that is done to a value of type t has to be known
// before anything can be said of it.
func isWaitedOn(t types.Type) bool {
	return isForkjoin(t, "Group") || is[*types.Chan](t) || isNamed(t, "sync", "WaitGroup")
}

func (b *body) mentionWaitedOn(at inspector.Cursor, r ref) {
	e := at.Node().(ast.Expr)
	if at = withParens(at); isAddressed(at) {
		at = withParens(at.Parent())
	}
	kind := handsOn
	switch edgeOf(at) {
	case edge.CallExpr_Args:
		return // up to the call
	case edge.SendStmt_Chan:
		kind = sends
	case edge.UnaryExpr_X, edge.RangeStmt_X:
		kind = receives
	default:
		if methodCalled(at) != "" && methodCalled(at) != "Go" || isDiscarded(at) {
			return
		}
	}
	for clause := range at.Enclosing((*ast.CommClause)(nil)) {
		if comm := clause.Node().(*ast.CommClause).Comm; comm != nil && contains(comm, e.Pos()) {
			kind = handsOn // a select has other ways to go on
		}
	}
	b.note(kind, r, e)
}

// result notes what leaves the function by a return statement.
func (b *body) result(e ast.Expr) {
	if lit, ok := b.bare(e).(*ast.CompositeLit); ok {
		for _, part := range lit.Elts {
			if pair, ok := part.(*ast.KeyValueExpr); ok {
				part = pair.Value
			}
			if owner := b.ownerOf(value{expr: part}); owner.root != nil {
				b.note(returns, owner, part)
			}
		}
		return
	}
	b.note(returns, b.ownerOf(value{expr: e}), e)
	if is[*types.Signature](b.info.TypeOf(e)) {
		b.run(value{expr: e}, invocation{step: e, later: true})
	}
}

// methodEffects holds what the methods that matter do to their receiver.
var methodEffects = map[string]effectKind{
	forkjoinPath + ".Task.Err":     asks,
	forkjoinPath + ".Task.Context": asks,
	forkjoinPath + ".Future.Sync":  syncs,
	forkjoinPath + ".Group.Spawn":  addsTo,
	forkjoinPath + ".Group.Sync":   syncsGroup,
	parforPath + ".Reducer.Update": updates,
	runtimePath + ".Pool.Close":    closes,
	"sync.Mutex.Lock":              locks,
	"sync.RWMutex.Lock":            locks,
	"sync.RWMutex.RLock":           readLocks,
	"sync.WaitGroup.Done":          signals,
	"sync.WaitGroup.Wait":          receives,
}

// knownEffects returns the summary of one of those methods, or nil.
func knownEffects(f *types.Func) []effect {
	kind, ok := methodEffects[pathOf(f)+"."+shortName(f)]
	if !ok {
		return nil
	}
	sig := f.Signature()
	effects := []effect{{kind: kind, ref: ref{root: sig.Recv()}}}
	if i := taskIndex(sig); i >= 0 {
		effects[0].on = ref{root: sig.Params().At(i)}
	}
	if kind == updates {
		effects = append(effects, effect{kind: updatesOn, ref: effects[0].on, on: effects[0].ref})
	}
	return effects
}
