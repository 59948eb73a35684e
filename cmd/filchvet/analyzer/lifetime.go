package analyzer

import (
	"go/ast"
	"go/types"
	"slices"
)

// ownerOf returns the task that a value lasts no longer than: the value itself, or the
// task of a future or an iterator.
func (c *checker) ownerOf(v value) ref { return c.ownerAtDepth(v, 0) }

func (c *checker) ownerAtDepth(v value, depth int) ref {
	if v.expr == nil || depth > maxDepth || !c.usesFilch {
		return ref{}
	}
	t := c.info.TypeOf(v.expr)
	if v.path == "" && isTask(t) {
		return c.refOf(v.expr)
	}
	if v.path == "" && !isForkjoin(t, "Future") && !is[*types.Signature](t) && !is[*types.Slice](t) {
		return ref{}
	}
	call, ok := c.bare(v.expr).(*ast.CallExpr)
	if !ok {
		r := c.refTo(v)
		if v.path == "" && is[*types.Slice](t) {
			r = r.then(element)
		}
		return c.ownerOfRef(r, depth)
	}
	switch c.filchName(call) {
	case "forkjoin.Spawn", "parfor.Stream", "parfor.MapSeq", "parfor.MapSeqErr":
		return c.taskRef(c.taskArgument(call))
	}
	var owners []ref
	for _, t := range c.targets(value{expr: call.Fun}, depth) {
		for _, e := range t.effects {
			if e.kind == returns {
				owner, _ := c.bindOne(t, c.argumentsOf(t, call), e.ref)
				owners = append(owners, owner)
			}
		}
	}
	return only(owners)
}

func (c *checker) ownerOfRef(r ref, depth int) ref {
	var owners []ref
	for _, v := range c.values(r) {
		owners = append(owners, c.ownerAtDepth(v, depth+2))
	}
	return only(owners)
}

// only returns what all of refs are, or else the zero ref.
func only(refs []ref) ref {
	if refs = slices.Compact(refs); len(refs) == 1 {
		return refs[0]
	}
	return ref{}
}

// checkReturned reports a function whose result needs the task that ends with it.
func (b *body) checkReturned(e effect, t target, function ast.Expr, r role) {
	if !r.hasOwnTask() || e.kind != returns && e.kind != uses && e.kind != asks {
		return
	}
	if i := taskIndex(t.sig); i < 0 || e.ref.root != t.sig.Params().At(i) {
		return
	}
	if e.at == nil {
		e.at = function
	}
	b.find(e.at, plain, "the result of a function run by %s needs that function's task, which has ended by then: finish the work there, and return what it gives", r.by)
}

// checkItems reports a body of ForWorker that leaves its items to another task.
func (b *body) checkItems(t target, function ast.Expr) {
	for _, e := range t.effects {
		if e.kind != calls || t.sig == nil || t.maker != nil || e.ref.root != t.sig.Params().At(1) || e.chain.has(stored) {
			continue
		}
		i := slices.IndexFunc(e.chain[:], func(r role) bool { return r.kind != called && r.by != "parfor.Gather" })
		if i < 0 {
			continue
		}
		if e.at == nil {
			e.at = function
		}
		b.find(e.at, plain, "the items of parfor.ForWorker are taken in a function run by %s, but are for the body's own call alone", e.chain[i].by)
	}
}

// checkEnded reports the use of something that was kept from a function that this one
// has run: its task, a future or an iterator of that, or its reducer.
func (b *body) checkEnded(e effect) {
	owner, what := b.original(b.kept(e.ref)), "task"
	switch e.kind {
	case uses, asks:
	case updates:
		what = "reducer"
	case syncs:
		owner, what = b.ownerOfRef(e.ref, 0), "future"
	default:
		return
	}
	if owner.root == nil || owner.path != "" || owner.root.Kind() != types.ParamVar {
		return
	}
	for function, runs := range b.runs {
		if !contains(typeOf(function), owner.root.Pos()) || contains(function, b.function.Pos()) {
			continue
		}
		for _, r := range runs {
			ends := r.chain[0].hasOwnTask() && (e.kind != updates || r.chain[0].by == "parfor.Gather")
			renews := func(set effect) bool {
				return set.kind == sets && e.ref.within(set.ref) && r.step.End() <= set.step.Pos() && set.step.Pos() <= e.step.Pos()
			}
			if ends && r.caller == b.function && r.step.End() <= e.step.Pos() && !slices.ContainsFunc(b.effects, renews) {
				if e.closure != nil {
					e.at, e.helper = e.closure, types.ExprString(e.closure)
				} else if isTask(b.info.TypeOf(e.at)) {
					e.helper = ""
				}
				b.find(e.at, plain, "%s %s is used%s outside the function that %s runs on line %d, and lasts only as long as that", what, e.ref, e.through(), r.chain[0].by, b.line(r.step))
				return
			}
		}
	}
}

// kept returns the one thing that is stored in r itself, or else r. What a field held
// before, as that of a parameter, does not count.
func (c *checker) kept(r ref) ref {
	if stores := c.stores[r]; len(stores) == 1 && c.refTo(stores[0]).known() {
		return c.refTo(stores[0])
	}
	return r
}

// checkInStream reports an update by a task that is ranging over a Stream or a MapSeq.
func (b *body) checkInStream(e effect) {
	if e.kind != updates || e.ref.root == nil || e.role.kind != called {
		return
	}
	for at := range b.cursor(e.step).Enclosing((*ast.RangeStmt)(nil)) {
		loop := at.Node().(*ast.RangeStmt)
		if functionAround(at) != b.function || !contains(loop.Body, e.step.Pos()) || contains(loop, e.ref.root.Pos()) {
			continue
		}
		made, task := b.madeBy(value{expr: loop.X}), b.ownerOf(value{expr: loop.X})
		if made != nil && b.filchName(made) != "" && task.root != nil && b.same(e.on, task) {
			b.find(e.at, overriding, "Reducer.Update cannot work%s while task %s ranges over a %s: collect the results, and update after the loop", e.through(), task, b.callee(made).Name())
		}
	}
}

// madeBy returns the call whose result is v's only value, or nil.
func (c *checker) madeBy(v value) *ast.CallExpr {
	if call, ok := c.bare(v.expr).(*ast.CallExpr); ok && v.path == "" {
		return call
	}
	return c.madeFor(c.refTo(v))
}

// madeFor is madeBy for a ref.
func (c *checker) madeFor(r ref) (call *ast.CallExpr) {
	if values := c.values(c.original(r)); len(values) == 1 && values[0].path == "" {
		call, _ = c.bare(values[0].expr).(*ast.CallExpr)
	}
	return call
}
