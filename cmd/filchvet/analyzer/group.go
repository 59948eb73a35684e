package analyzer

import (
	"go/ast"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ast/edge"
	"golang.org/x/tools/go/ast/inspector"
)

const errorsAreLost = "so the errors of its tasks are lost"

// checkGroups checks the groups that this function declares, or is given by value.
func (b *body) checkGroups() {
	seen := map[ref]bool{}
	for _, e := range b.effects {
		v := e.ref.root
		if e.kind != addsTo && e.kind != syncsGroup || v == nil || seen[e.ref] || !contains(b.function, v.Pos()) {
			continue
		}
		seen[e.ref] = true
		adds, syncs := b.matching(e.ref, addsTo), b.matching(e.ref, syncsGroup)
		isWhole := e.ref.path == ""
		if isWhole && len(adds) > 0 {
			b.checkCopied(adds[0])
		}
		isCopy := !b.isLocal(e.ref) && v.Kind() != types.ResultVar && !e.ref.isIndirect() && (isWhole || len(b.vars[v].writes) == 1)
		if !isCopy && (!isWhole || !b.isFreshGroup(v)) || len(b.matching(e.ref, handsOn)) > 0 {
			continue
		}
		switch {
		case len(adds) > 0 && len(syncs) > 0:
			b.checkGroupFlow(e.ref, syncs)
		case isCopy:
			b.find(e.at, plain, "group %s is a copy of its caller's, so a Sync of one does not wait for the other's tasks: pass a pointer", e.ref)
		case len(adds) > 0 && !slices.ContainsFunc(b.vars[v].reads, func(at inspector.Cursor) bool { return methodCalled(at) == "Sync" }):
			b.find(e.at, plain, "group %s is never synced, %s: call %[1]s.Sync", v.Name(), errorsAreLost)
		}
	}
}

// checkCopied reports a copy of a group that was given a task by e.
func (b *body) checkCopied(e effect) {
	for _, at := range b.vars[e.ref.root].reads {
		if edgeOf(at) == edge.StarExpr_X {
			at = at.Parent()
		}
		copies := edgeOf(at) == edge.CallExpr_Args || edgeOf(at) == edge.ReturnStmt_Results || destination(at) != nil && !isDiscarded(at)
		if copies && !isPointer(b.info.TypeOf(at.Node().(ast.Expr))) && at.Node().Pos() >= e.step.End() {
			b.find(at.Node(), plain, "group %s is copied after its first use: pass a pointer", e.ref)
		}
	}
}

// checkGroupFlow reports tasks that no Sync follows, and an error that is looked for
// after a Sync has thrown it away.
func (b *body) checkGroupFlow(group ref, syncs []effect) {
	var uses, spawns []ast.Node
	for _, e := range syncs {
		if e.role.kind != called || isDeferred(b.cursor(e.step)) {
			return
		}
		uses = append(uses, e.step)
	}
	adds := b.matching(group, addsTo)
	for _, e := range adds {
		spawns = append(spawns, e.step)
	}
	g := b.newFlow(b.function, uses, spawns)
	for _, e := range adds {
		spawn := g.writes[e.step]
		if spawn == nil || e.role.kind != called || slices.Contains(uses, e.step) {
			continue
		}
		switch next, exits := spawn.next(); {
		case len(exits) == 0:
		case len(next) == 0:
			b.find(e.at, plain, "group %s is not synced after this task is added, %s", group, errorsAreLost)
		case e.on == nilRef:
			// A return after the last Sync may be for when nothing was added.
			if i := slices.IndexFunc(exits, func(exit ast.Node) bool { return exit.End() < uses[len(uses)-1].Pos() && b.mayFollow(e.step, exit) }); i >= 0 {
				b.find(e.at, plain, "group %s is not synced before the return on line %d: %s", group, b.line(exits[i]), mustBeSynced)
			}
		}
	}

	for _, at := range b.vars[group.root].reads {
		if group.path == "" && methodCalled(at) == "Err" && functionAround(at) == b.function {
			uses = append(uses, withParens(at).Parent().Parent().Node())
		}
	}
	for _, use := range b.newFlow(b.function, uses, spawns).uses {
		first, _ := use.surelyMeets(backwards).(*ast.CallExpr)
		second, _ := use.use.(*ast.CallExpr)
		if first != nil && second != nil && b.filchName(first) == "Group.Sync" && (isDiscarded(b.cursor(first)) || isCompared(b.cursor(first))) && !isDiscarded(b.cursor(use.use)) &&
			b.filchName(second) != "" && !slices.Contains(spawns, use.use) {
			b.find(use.use, plain, "the Sync on line %d has cleared the error of group %s: use the result of that call", b.line(first), group)
		}
	}
}

// mayFollow reports whether a return is likely to be taken after a spawn: it is in the
// same loop, or the spawn is under no condition. Others may test that nothing was added.
func (b *body) mayFollow(spawn, exit ast.Node) bool {
	for at := b.cursor(spawn); at.Node() != b.function; at = at.Parent() {
		if isBranch(at) && contains(at.Node(), exit.Pos()) {
			return true
		} else if isBranch(at) && edgeOf(at) != edge.RangeStmt_Body && edgeOf(at) != edge.ForStmt_Body {
			return false
		}
	}
	for around := range b.cursor(exit).Enclosing((*ast.IfStmt)(nil)) {
		test, ok := around.Node().(*ast.IfStmt).Cond.(*ast.BinaryExpr)
		return !ok || b.info.Types[test.Y].Value == nil // as in len(jobs) == 0
	}
	return true
}

// checkGroupFields reports an unexported field whose group the package never syncs.
func (c *checker) checkGroupFields() {
	spawns, reached := map[types.Object]ast.Node{}, map[types.Object]bool{}
	for at := range c.root.Preorder((*ast.SelectorExpr)(nil)) {
		field, ok := c.info.Uses[at.Node().(*ast.SelectorExpr).Sel].(*types.Var)
		if !ok || !field.IsField() || field.Exported() || !isForkjoin(field.Type(), "Group") || isPointer(field.Type()) {
			continue
		}
		switch field = field.Origin(); methodCalled(at) {
		case "Spawn":
			if spawns[field] == nil {
				spawns[field] = at.Node()
			}
		case "Sync", "":
			reached[field] = true
		}
	}
	for field, at := range spawns {
		if !reached[field] {
			c.find(at, plain, "group %s is never synced, %s: call %[1]s.Sync", types.ExprString(at.(ast.Expr)), errorsAreLost)
		}
	}
}

// isOwnGroup reports whether v is a Group that no other variable can reach.
func (c *checker) isOwnGroup(v *types.Var) bool { return c.staysHere(v) && c.isFreshGroup(v) }

// isFreshGroup reports whether v is a local variable that holds only groups made for it.
func (c *checker) isFreshGroup(v *types.Var) bool {
	return v.Kind() == types.LocalVar && isForkjoin(v.Type(), "Group") && !slices.ContainsFunc(c.values(ref{root: v}), func(v value) bool {
		switch e := c.bare(v.expr).(type) {
		case *ast.CompositeLit:
			return v.path != ""
		case *ast.CallExpr:
			return !c.isBuiltin(e, "new")
		}
		return true
	})
}
