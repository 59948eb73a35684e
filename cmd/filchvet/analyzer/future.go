package analyzer

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ast/edge"
	"golang.org/x/tools/go/ast/inspector"
)

// checkSyncs reports a Sync that surely follows another of the same future. Two
// that are each under a condition are left alone, as those may exclude each other.
func (c *checker) checkSyncs(v *types.Var) {
	if !isForkjoin(v.Type(), "Future") || isPointer(v.Type()) || v.Kind() == types.PackageVar || c.vars[v] == nil {
		return
	}
	var bodies []ast.Node
	for _, at := range c.vars[v].reads {
		if f := functionAround(at); f != nil && !slices.Contains(bodies, f) {
			bodies = append(bodies, f)
		}
	}
	for _, f := range bodies {
		// Through a pointer or another closure, the future could change at any time.
		if !slices.ContainsFunc(c.vars[v].writes, func(at inspector.Cursor) bool {
			return edgeOf(at) == edge.UnaryExpr_X || functionAround(at) == nil || !contains(functionAround(at), f.Pos())
		}) {
			c.checkSyncsIn(f, v)
		}
	}
}

func (c *checker) checkSyncsIn(function ast.Node, v *types.Var) {
	var syncs []inspector.Cursor
	for _, at := range c.vars[v].reads {
		if methodCalled(at) == "Sync" && functionAround(at) == function && !mayBeSkipped(at) {
			syncs = append(syncs, at)
		}
	}
	g := c.newFlow(function, v, syncs)
	reported := map[ast.Node]bool{}
	report := func(first, second ast.Node) {
		switch {
		case reported[second]:
		case first == second:
			c.report(second, nil, "future %s is synced on each turn of a loop: sync it once, and keep the result", v.Name())
		default:
			c.report(second, nil, "future %s was already synced on line %d: sync it once, and keep the result", v.Name(), c.line(first))
		}
		reported[second] = true
	}
	for _, sync := range g.uses {
		if first := sync.surelyMeets(backwards); first != nil {
			report(first, sync.use)
		}
	}
	for _, sync := range g.uses {
		if second := sync.surelyMeets(forwards); second != nil {
			report(sync.use, second)
		}
	}
}

// mayBeSkipped reports whether a place is to the right of && or || in its statement.
func mayBeSkipped(at inspector.Cursor) bool {
	for ; ; at = at.Parent() {
		if _, ok := at.Node().(ast.Expr); !ok {
			return false
		}
		if e, ok := at.Parent().Node().(*ast.BinaryExpr); ok && e.Y == at.Node() && (e.Op == token.LAND || e.Op == token.LOR) {
			return true
		}
	}
}

// checkDropped reports a future that is spawned on nil and lost. No task is there
// to sync it when it ends.
func (c *checker) checkDropped(at inspector.Cursor) {
	call := at.Node().(*ast.CallExpr)
	if c.filchName(call) != "forkjoin.Spawn" || !c.isNil(call.Args[0]) {
		return
	}
	const why = "what is spawned on nil must be synced, or it may never run"
	if isDiscarded(at) {
		c.report(call, nil, "the future is dropped: %s", why)
		return
	}
	id, _ := destination(at).(*ast.Ident)
	if id == nil || !c.staysHere(c.varOf(id)) {
		return
	}
	v := c.varOf(id)
	syncs := slices.DeleteFunc(slices.Clone(c.vars[v].reads), isDiscarded)
	if len(syncs) == 0 {
		c.report(call, nil, "future %s is never synced: %s", v.Name(), why)
		return
	}
	if c.info.Defs[id] == nil || len(c.vars[v].writes) > 1 {
		return // it may be spawned and synced under the same condition
	}
	g := c.newFlow(functionAround(at), v, syncs)
	if spawn := g.writes[id]; spawn != nil {
		if exit := spawn.returnWithoutUse(); exit != nil {
			c.report(call, nil, "future %s is not synced before the return on line %d: %s", v.Name(), c.line(exit), why)
		}
	}
}
