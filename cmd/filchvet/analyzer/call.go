package analyzer

import (
	"go/ast"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ast/edge"
	"golang.org/x/tools/go/ast/inspector"
)

// An invocation says how a function comes to be run by the one in hand.
type invocation struct {
	step    ast.Node
	chain   chain
	call    *ast.CallExpr // if that calls it
	data    []value       // what Filch passes to it after its task
	later   bool
	maybe   bool
	guarded bool // as in an effect
	depth   int
}

func (b *body) call(at inspector.Cursor) {
	call := at.Node().(*ast.CallExpr)
	how := invocation{step: call, call: call}
	if edgeOf(at) == edge.GoStmt_Call {
		how.chain[0] = role{kind: goroutine, by: "a go statement"}
	}
	targets := b.run(value{expr: call.Fun}, how)
	if task := b.taskArgument(call); task != nil && isDiscarded(at) && isForkjoin(b.info.TypeOf(call), "Future") {
		if owner := b.ownerOf(value{expr: call}); owner.root != nil && !b.expectsNil(owner.root) {
			b.note(abandons, owner, task)
		}
	}
	f := b.callee(call)
	b.noteHolding(call, f)
	if isFilch(f) && b.declaredSignature(call) != nil {
		b.filchCall(at, f, how.chain)
		return
	}
	for i, arg := range call.Args {
		switch t := b.info.TypeOf(arg); {
		case b.isBuiltin(call, "close"):
			b.note(signals, b.refOf(arg), arg)
		case is[*types.Signature](t):
			if slices.ContainsFunc(targets, func(t target) bool { return t.runs(i) }) {
				continue
			}
			r := role{kind: stored}
			if f != nil && startsGoroutine(f) && b.taskArgument(call) == nil {
				r = role{kind: goroutine, by: shortName(f)}
			}
			b.run(value{expr: arg}, invocation{step: call, chain: chain{r}})
		case allComplete(targets) && !slices.ContainsFunc(targets, func(t target) bool { return t.hidesType(i) }):
		case isWaitedOn(t):
			b.note(handsOn, b.refOf(arg), arg)
		case isTask(t) || b.isNil(arg):
			b.note(dependsOn, b.refOf(arg), arg)
		}
	}
}

func (b *body) filchCall(at inspector.Cursor, f *types.Func, outer chain) {
	call := at.Node().(*ast.CallExpr)
	var data []value
	for i, arg := range call.Args {
		if _, param := parameter(f.Signature(), i); isTypeParameter(param) && pathOf(f) == forkjoinPath {
			data = append(data, spread(call, arg))
		}
	}
	complete, depends := true, canFail(f) || is[*types.Signature](b.info.TypeOf(call)) || !b.endsHere(at)
	for i, arg := range call.Args {
		r, ok := b.filchRole(call, f, i)
		if !ok && !is[*types.Signature](b.info.TypeOf(arg)) {
			continue
		}
		how := invocation{step: call, chain: chain{{kind: stored}}}
		if ok {
			how.chain, how.data = chain{r}.then(outer), data
		}
		for _, t := range b.run(spread(call, arg), how) {
			complete = complete && t.complete && ok && (len(data) == 0 || !t.hidesType(1))
			if r.by == "parfor.ForWorker" {
				b.checkItems(t, arg)
			}
			depends = depends || r.hasOwnTask() && (!t.complete || t.hasOnTask(dependsOn) || t.hasOnTask(sets))
		}
	}
	for _, arg := range call.Args {
		if t := b.info.TypeOf(arg); !complete && isWaitedOn(t) {
			b.note(handsOn, b.refOf(arg), arg)
		} else if isTask(t) && arg != b.taskArgument(call) {
			b.note(dependsOn, b.refOf(arg), arg)
		}
	}
	if task := b.taskArgument(call); task != nil && (depends || shortName(f) == "Group.Spawn") {
		b.note(dependsOn, b.refOf(task), task)
	}
}

// spread returns an argument, or its elements if it is followed by three dots.
func spread(call *ast.CallExpr, arg ast.Expr) value {
	if call.Ellipsis.IsValid() && arg == call.Args[len(call.Args)-1] {
		return value{arg, element}
	}
	return value{expr: arg}
}

// run adds the effects of running v, and returns the functions that it may be.
func (b *body) run(v value, how invocation) []target {
	targets := b.targets(v, how.depth)
	how.maybe = how.maybe || len(targets) > 1
	for _, t := range targets {
		var args arguments
		switch {
		case t.maker != nil:
			args = b.argumentsOf(t, t.maker)
		case how.call != nil:
			args = b.argumentsOf(t, how.call)
		case t.sig != nil && t.sig.Params().Len() == 2:
			args = arguments{t.sig.Params().At(1): how.data}
		}
		if t.node != nil && t.maker == nil && !how.later {
			b.runs[t.node] = append(b.runs[t.node], run{b.function, how.step, how.chain, how.depth > 0})
		}
		for _, e := range t.effects {
			if t.maker == nil && (e.kind == returns || e.later) {
				b.checkReturned(e, t, v.expr, how.chain[0])
			} else if e.later == (t.maker != nil) {
				b.inherit(e, t, args, v.expr, how)
			}
		}
	}
	return targets
}

// inherit adds one effect of t, which the expression function stands for, in the
// terms of the function in hand.
func (b *body) inherit(e effect, t target, args arguments, function ast.Expr, how invocation) {
	e.step, e.later, e.maybe = how.step, how.later, e.maybe || how.maybe
	if e.kind == accumulates && how.guarded {
		return
	}
	if e.kind == uses && how.depth > 0 { // the wrapper may recover
		wrapped := e
		wrapped.kind = dependsOn
		b.inherit(wrapped, t, args, function, how)
	}
	e.guarded = e.kind == calls && (e.guarded || how.guarded)
	for i := range e.chain {
		r := &e.chain[i]
		r.on, _ = b.bindOne(t, args, r.on)
		r.in, _ = b.bindOne(t, args, r.in)
	}
	if _, isLit := t.node.(*ast.FuncLit); !isLit {
		e.at, e.helper = function, t.name
	} else if how.call != nil && b.bare(function) != t.node {
		e.closure = function
	}
	var task ast.Expr
	if e.on, task = b.bindOne(t, args, e.on); task == nil && how.call != nil && t.name != "" {
		task = b.taskArgument(how.call)
	}
	values, isParameter := b.bind(t, args, e.ref)
	if e.kind == accumulates && isParameter && how.data != nil && e.ref.root != t.sig.Recv() {
		return // each call has an argument of its own
	}
	if !isParameter {
		if e.kind == updates && task != nil {
			e.at, e.closure = task, nil
		}
		b.cross(e, t, how.chain)
	}
	for _, v := range values {
		if e.kind == calls {
			b.run(v, invocation{step: how.step, chain: e.chain.then(how.chain), later: how.later, maybe: true, guarded: e.guarded, depth: how.depth + 2})
			continue
		}
		if e.closure != nil {
			e.helper = types.ExprString(e.closure)
		}
		if e.ref, e.at, e.closure = b.passed(v), v.expr, nil; e.kind == updates && task != nil {
			e.at = task // where a report of the wrong task would be, which this one replaces
		}
		b.cross(e, t, how.chain)
	}
}

// cross takes an effect of t out through the roles of a chain. It ends at the first
// that forbids it, with a report, or that hides it.
func (b *body) cross(e effect, t target, roles chain) {
	for _, r := range roles {
		if r.kind == called {
			break
		}
		switch {
		case e.kind == sets, e.kind == dependsOn, e.kind == handsOn:
		case e.kind == calls:
			e.chain = e.chain.then(chain{r})
		case r.kind != stored && !b.allows(r, e, t):
			if e.kind == uses { // which is no mistake for a caller that passes nil
				b.add(effect{kind: dependsOn, ref: e.ref, site: site{step: e.step}})
			}
			return
		case r.kind == stored || r.kind == goroutine:
			switch e.kind {
			case uses, asks:
				b.add(effect{kind: dependsOn, ref: e.ref, site: e.site})
				if lit, ok := t.node.(*ast.FuncLit); !ok || !contains(b.function, lit.Pos()) {
					return
				}
			case addsTo: // it still wants a Sync
			case syncsGroup, sends, signals, receives:
				e.kind = handsOn
			default:
				return
			}
		}
		e.role = r
	}
	b.add(e)
}
