package analyzer

import (
	"go/ast"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ast/edge"
	"golang.org/x/tools/go/ast/inspector"
)

const mustBeSynced = "what is spawned on nil must be synced, or it may never run"

// A futureKey tells futures apart, also those of one slice.
type futureKey struct {
	ref      ref
	constant string     // the index; "all" for a loop that syncs each element
	index    *types.Var // or the variable that holds it
}

// checkSyncs reports a Sync that surely follows another of the same future. Two
// that are each under a condition are left alone, as those may exclude each other.
func (b *body) checkSyncs() {
	steps := map[futureKey][]ast.Node{}
	places := map[ast.Node]ast.Expr{}
	for _, e := range b.effects {
		if e.kind != syncs || e.maybe || e.later || e.role.kind != called || e.ref.root == nil {
			continue
		}
		b.checkSpawned(e)
		if key, step := b.keyOf(e); step != nil {
			steps[key] = append(steps[key], step)
			if places[step] = e.at; e.closure != nil {
				places[step] = e.closure
			}
		}
	}
	for key, uses := range steps {
		writes, ok := b.writesTo(key)
		if !ok {
			continue
		}
		g := b.newFlow(b.function, uses, writes)
		report := func(first, second ast.Node) {
			if first == second && key.constant != "all" && !slices.Contains(uses[slices.Index(uses, first)+1:], first) {
				b.find(places[second], plain, "future %s is synced on each turn of a loop: sync it once, and keep the result", key.ref)
			} else {
				b.find(places[second], plain, "future %s was already synced on line %d: sync it once, and keep the result", key.ref, b.line(places[first]))
			}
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
}

// keyOf returns which future is synced and at which step, or no step if that is unknown.
func (b *body) keyOf(e effect) (futureKey, ast.Node) {
	index, _ := ast.Unparen(e.at).(*ast.IndexExpr)
	if loop := b.loopOverAll(e, index); loop != nil {
		return futureKey{ref: b.refOf(loop.X).then(element), constant: "all"}, loop.X
	}
	if !e.ref.isElement() {
		if from := b.original(e.ref); from.root != nil && !from.isElement() && len(b.values(from)) == 1 && b.isLocal(e.ref) && e.ref.path == "" {
			return futureKey{ref: from}, e.step
		}
		return futureKey{ref: e.ref}, e.step
	}
	if index == nil || b.refOf(index.X).isElement() || b.refOf(index) != e.ref {
		return futureKey{}, nil
	}
	if constant := b.info.Types[index.Index].Value; constant != nil {
		return futureKey{ref: e.ref, constant: constant.ExactString()}, e.step
	}
	if v := b.varOf(index.Index); v != nil {
		return futureKey{ref: e.ref, index: v}, e.step
	}
	return futureKey{}, nil
}

// loopOverAll returns the loop in which e is the one Sync of every element of a slice.
func (b *body) loopOverAll(e effect, index *ast.IndexExpr) *ast.RangeStmt {
	at := b.cursor(e.step)
	for around := range at.Enclosing((*ast.RangeStmt)(nil)) {
		loop := around.Node().(*ast.RangeStmt)
		all := b.refOf(loop.X)
		_, isPart := ast.Unparen(loop.X).(*ast.SliceExpr)
		if functionAround(around) != b.function || !contains(loop.Body, e.step.Pos()) || all.root == nil || all.isElement() || isPart || is[*types.Chan](b.info.TypeOf(loop.X)) {
			return nil
		}
		byValue := e.ref == ref{root: b.varOf(loop.Value)}
		byIndex := index != nil && b.refOf(index.X) == all && b.varOf(loop.Key) != nil && b.varOf(index.Index) == b.varOf(loop.Key)
		again := func(other effect) bool { return other.step != e.step && contains(loop, other.step.Pos()) }
		if (byValue || byIndex) && !isConditional(at, loop.Body) && !slices.ContainsFunc(b.matching(e.ref, syncs, sets), again) {
			return loop
		}
		return nil
	}
	return nil
}

// writesTo returns the places in this function that give a future a new value, and
// false if it could get one at any time, through a pointer or another closure.
func (b *body) writesTo(key futureKey) (writes []ast.Node, ok bool) {
	for _, v := range []*types.Var{key.ref.root, key.index} {
		if v == nil {
			continue
		}
		if v.Kind() == types.PackageVar || b.vars[v] == nil {
			return nil, false
		}
		for _, at := range b.vars[v].writes {
			if isAddressed(at) || !contains(functionAround(at), b.function.Pos()) {
				return nil, false
			}
			writes = append(writes, at.Node())
		}
		if id, ok := b.root.FindByPos(v.Pos(), v.Pos()+1); ok && !slices.Contains(writes, id.Node()) {
			writes = append(writes, id.Node()) // a declaration with no value
		}
	}
	for _, e := range b.effects {
		if e.kind == sets && key.ref.within(e.ref) {
			writes = append(writes, e.step)
		}
	}
	return writes, true
}

// checkSpawned reports the Sync of a variable that may have been given no future.
func (b *body) checkSpawned(e effect) {
	v := e.ref.root
	if e.ref.path != "" || !b.isLocal(e.ref) || !isForkjoin(v.Type(), "Future") || isPointer(v.Type()) || b.vars[v] == nil {
		return
	}
	switch writes := b.vars[v].writes; len(writes) {
	case 0:
		if v.Kind() == types.LocalVar && !b.isCaseVariable(v) {
			b.find(e.at, plain, "future %s is synced, but never spawned", v.Name())
		}
	case 1:
		// The shape is: var f; if … { f = Spawn(…) }; f.Sync(), with no way out between.
		at := b.cursor(e.step)
		earlier := before(at)
		i := slices.IndexFunc(earlier, func(s inspector.Cursor) bool { return contains(s.Node(), writes[0].Node().Pos()) })
		if i < 0 || contains(earlier[i].Node(), v.Pos()) || functionAround(writes[0]) != b.function {
			return
		}
		if branch, ok := earlier[i].Node().(*ast.IfStmt); ok && branch.Else == nil && contains(branch.Body, writes[0].Node().Pos()) &&
			!isConditional(at, earlier[i].Parent().Node()) {
			b.find(e.at, plain, "future %s is spawned only under the condition on line %d, and the Sync of a zero Future panics", v.Name(), b.line(branch))
		}
	}
}

// isCaseVariable reports whether a type switch declares v.
func (c *checker) isCaseVariable(v *types.Var) bool {
	at, _ := c.root.FindByPos(v.Pos(), v.Pos()+1)
	return edgeOf(at) != edge.ValueSpec_Names
}

// checkDropped reports a future that is spawned on nil and lost. No task is there
// to sync it when it ends.
func (c *checker) checkDropped(at inspector.Cursor) {
	call := at.Node().(*ast.CallExpr)
	if !isForkjoin(c.info.TypeOf(call), "Future") || c.ownerOf(value{expr: call}) != nilRef {
		return
	}
	if isDiscarded(at) {
		c.find(call, plain, "the future is dropped: %s", mustBeSynced)
		return
	}
	id, _ := destination(at).(*ast.Ident)
	if id == nil || !c.staysHere(c.varOf(id)) {
		return
	}
	v := c.varOf(id)
	var syncs []ast.Node
	for _, read := range c.vars[v].reads {
		if !isDiscarded(read) {
			syncs = append(syncs, read.Node())
		}
	}
	if len(syncs) == 0 {
		c.find(call, plain, "future %s is never synced: %s", v.Name(), mustBeSynced)
		return
	}
	if c.info.Defs[id] == nil || len(c.vars[v].writes) > 1 {
		return // it may be spawned and synced under the same condition
	}
	if spawn := c.newFlow(functionAround(at), syncs, []ast.Node{id}).writes[id]; spawn != nil {
		if _, exits := spawn.next(); len(exits) > 0 {
			c.find(call, plain, "future %s is not synced before the return on line %d: %s", v.Name(), c.line(exits[0]), mustBeSynced)
		}
	}
}
