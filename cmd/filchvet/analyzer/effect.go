package analyzer

import (
	"go/ast"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ast/inspector"
)

// An effect is something that a function does, itself or through those that it
// runs. The checks work on effects, and so see through helpers and wrappers alike.
type effect struct {
	kind  effectKind
	ref   ref   // what it is done to
	on    ref   // the task that it is done with, if any; for updatesOn, the reducer
	chain chain // for calls: how ref is run
	later bool  // it is done by the function that this one returns
	maybe bool  // it is under a condition in a function that this one runs
	// guarded, for calls and accumulates: a lock or a test may keep other callers out.
	guarded bool
	site
}

// A site says where an effect comes from.
type site struct {
	at      ast.Expr // the mention, or the argument that leads to it in a declared function
	helper  string   // that function
	closure ast.Expr // the call of a local function that holds at
	step    ast.Node // the part of this function that leads to it
	role    role     // the outermost between that part and the effect
}

type effectKind int

const (
	calls       effectKind = iota // a function
	sets                          // anything
	accumulates                   // into a variable, a map or a generator, which it reads and writes
	returns                       // a task, or a future or an iterator of it

	uses      // a task
	asks      // a task for its context or error
	updatesOn // a task: passes it to Reducer.Update
	abandons  // a task: drops a future of it
	dependsOn // a task: may do something else, or for longer, given another one

	updates    // a reducer
	syncs      // a future
	addsTo     // a group
	syncsGroup // a group
	closes     // a pool
	locks      // a mutex
	readLocks  // a mutex
	sends      // on a channel
	signals    // without waiting: closes a channel, or calls a WaitGroup's Done
	receives   // from a channel, or waits for a WaitGroup
	acquires   // a lock, a semaphore, a WaitGroup or a file
	releases   // one of those
	handsOn    // a group, channel or WaitGroup, to code that is not followed
)

// A body holds the effects of one function's statements.
type body struct {
	*checker
	function ast.Node
	effects  []effect
	seen     map[effect]bool
	compared map[ref]bool
	recovers bool
	summary  []effect // those that its callers can see
}

// A run is one place that runs a function, or lets go of it.
type run struct {
	caller, step ast.Node
	chain        chain
	wrapped      bool // step calls a function of the program, which runs this one
}

func (b *body) add(e effect) {
	if !e.ref.known() || b.seen[e] || !b.usesFilch && e.kind != calls {
		return
	}
	if e.ref == nilRef {
		b.checkOnNil(e)
	}
	if e.kind == dependsOn {
		b.dependent[e.at] = true
	}
	b.seen[e], b.effects = true, append(b.effects, e)
	if e.kind == uses && b.recovers { // a panic is wrapped only on nil
		b.add(effect{kind: dependsOn, ref: e.ref, site: e.site})
	}
}

// matching returns the effects of those kinds on r.
func (b *body) matching(r ref, kinds ...effectKind) (found []effect) {
	for _, e := range b.effects {
		if e.ref == r && !e.later && slices.Contains(kinds, e.kind) {
			found = append(found, e)
		}
	}
	return found
}

// findEffects visits every function, and again while recursion adds to what is known.
// The findings are those of the last round.
func (c *checker) findEffects() {
	const maxRounds = 8
	for round := 0; round == 0 || c.changed && round < maxRounds; round++ {
		c.earlier, c.bodies, c.changed = c.bodies, map[ast.Node]*body{}, false
		c.runs, c.dependent, c.findings = map[ast.Node][]run{}, map[ast.Expr]bool{}, map[ast.Node]finding{}
		for f := range c.root.Preorder(functions...) {
			if _, declared := f.Node().(*ast.FuncDecl); declared || c.usesFilch {
				c.summaryOf(f.Node())
			}
		}
	}
}

// findHiddenRuns adds a run for each function that may be reached where no body shows it:
// from another package, through an interface, or from a package's variable.
func (c *checker) findHiddenRuns() {
	hide := func(function ast.Node) {
		c.runs[function] = append(c.runs[function], run{chain: chain{{kind: stored}}})
	}
	abstract := map[string]bool{}
	for at := range c.root.Preorder((*ast.Ident)(nil), (*ast.FuncLit)(nil)) {
		id, isName := at.Node().(*ast.Ident)
		f, _ := c.info.ObjectOf(id).(*types.Func)
		switch {
		case f != nil && f.Signature().Recv() != nil && types.IsInterface(f.Signature().Recv().Type()):
			abstract[f.Name()] = true
		case isName && f == nil, functionAround(at.Parent()) != nil:
		case !isName:
			hide(at.Node())
		case c.decls[f.Origin()] != nil:
			hide(c.decls[f.Origin()])
		}
	}
	for f, decl := range c.decls {
		if f.Exported() || decl.Recv != nil && abstract[f.Name()] {
			hide(decl)
		}
	}
}

func (c *checker) summaryOf(function ast.Node) []effect {
	if b := c.bodies[function]; b != nil {
		return b.summary
	}
	if decl, ok := function.(*ast.FuncDecl); ok && (decl.Body == nil || !c.usesFilch && !takesFunction(c.signatureOf(decl))) {
		return nil
	}
	b := &body{checker: c, function: function, seen: map[effect]bool{}, compared: map[ref]bool{}, recovers: c.usesFilch && c.mayRecover(function)}
	if earlier := c.earlier[function]; earlier != nil {
		b.summary = earlier.summary // for the calls that lead back here
	}
	c.bodies[function] = b
	c.cursor(bodyOf(function)).Inspect(nil, b.visit)
	summary := b.summarize()
	c.changed = c.changed || len(summary) != len(b.summary)
	b.summary = summary
	return summary
}

// summarize returns the effects on parameters and on what lies outside the function,
// but for what the function sets itself.
func (b *body) summarize() (summary []effect) {
	var set []ref
	for _, e := range b.effects {
		if e.kind == sets {
			set = append(set, e.ref)
		}
	}
	_, declared := b.function.(*ast.FuncDecl)
	seen := map[effect]bool{}
	for _, e := range b.effects {
		switch e.kind {
		case sets, dependsOn, handsOn:
		case calls:
			e.guarded = e.guarded || !slices.ContainsFunc(e.chain[:], func(r role) bool { return r.parallel }) && b.mayBeGuarded(e.step)
		case accumulates:
			if !b.isShared(e.ref, set) || b.mayBeGuarded(e.step) {
				continue
			}
		default:
			if slices.ContainsFunc(set, e.ref.within) {
				continue
			}
		}
		if (e.kind == updates || e.kind == updatesOn) && b.mayNotUpdate(e) {
			continue
		}
		if b.isLocal(e.ref) && (e.kind == sets || e.kind == uses && isTask(b.info.TypeOf(e.at)) && b.readsTask(e.ref)) {
			continue
		}
		if e.ref, e.on = b.outward(e.ref), b.outward(e.on); !e.ref.known() || e.ref == nilRef && e.kind != returns {
			continue
		}
		for i := range e.chain {
			e.chain[i].on, e.chain[i].in = b.outward(e.chain[i].on), b.outward(e.chain[i].in)
		}
		e.maybe = e.maybe || (e.kind == syncs || e.kind == syncsGroup) && isConditional(b.cursor(e.step), bodyOf(b.function))
		if e.step = nil; declared {
			e.site = site{role: role{kind: e.role.kind}}
		}
		if !seen[e] {
			seen[e], summary = true, append(summary, e)
		}
	}
	return summary
}

// mayNotUpdate reports whether an update may depend on which reducer and task the
// function is given: it tests one of them, or the reducer is one of many.
func (b *body) mayNotUpdate(e effect) bool {
	reducer := e.ref
	if e.kind == updatesOn {
		reducer = e.on
	}
	reducer = b.outward(reducer)
	return b.compared[e.ref] || b.compared[e.on] || !reducer.known() || reducer.isElement()
}

// readsTask reports whether r is a copy of a task, whose use is seen where it is copied.
func (b *body) readsTask(r ref) bool {
	return slices.ContainsFunc(b.values(r), func(v value) bool { return v.expr != nil && v.path == "" })
}

// isLocal reports whether r starts at a variable that the function's body declares.
func (b *body) isLocal(r ref) bool {
	return r.root != nil && contains(bodyOf(b.function), r.root.Pos())
}

// outward follows r back to where it came from outside the function's body.
func (b *body) outward(r ref) ref {
	for range maxDepth {
		if !b.isLocal(r) {
			return r
		}
		from, ok := b.copied(r)
		if !ok {
			break
		}
		r = from
	}
	return ref{}
}

func takesFunction(sig *types.Signature) bool {
	for param := range sig.Params().Variables() {
		t := param.Type()
		if slice, ok := t.Underlying().(*types.Slice); ok {
			t = slice.Elem()
		}
		if is[*types.Signature](t) {
			return true
		}
	}
	return false
}

// isConditional reports whether running block might not run this place in it just once.
func isConditional(at inspector.Cursor, block ast.Node) bool {
	pos := at.Node().Pos()
	for ; at.Node() != block; at = at.Parent() {
		if isBranch(at) {
			return true
		}
	}
	for exit := range at.Preorder((*ast.ReturnStmt)(nil), (*ast.BranchStmt)(nil)) {
		if exit.Node().End() <= pos && functionAround(exit) == functionAround(at) {
			return true
		}
	}
	return false
}
