package analyzer

import (
	"go/ast"
	"go/types"
)

const forGoroutines = "a task belongs to one goroutine, so fork with Filch instead, or pass nil"

// allows reports whether a function t in role r may have an effect on something from
// outside it. If not, it has reported that.
func (b *body) allows(r role, e effect, t target) bool {
	lit, _ := t.node.(*ast.FuncLit)
	if e.closure != nil && (lit == nil || !contains(lit, e.at.Pos())) {
		e.at, e.helper = e.closure, types.ExprString(e.closure)
	}
	switch e.kind {
	case uses, asks, updatesOn:
		return b.holdsNoTask(e.ref) || b.allowsTask(r, e, t)
	case updates:
		return b.allowsUpdate(r, e)
	case syncs:
		return b.allowsSync(r, e)
	case accumulates:
		if r.parallel && e.ref.root != nil && !e.ref.isElement() && !b.isInTest(e.step) {
			b.find(e.at, plain, "%s is changed%s by every call of a function that %s runs in parallel, which is a data race: give each item its own, or use parfor.Reduce or a lock", e.ref, e.through(), r.by)
			return false
		}
	case syncsGroup:
		if b.same(e.ref, r.in) {
			b.find(e.at, certain, "group %s is synced%s in one of its own tasks, which would wait for itself: sync it once, outside", e.ref, e.through())
			return false
		}
	case closes:
		if b.same(e.ref, r.in) {
			b.find(e.at, certain, "a pool is closed%s in one of its own tasks, which Close would wait for: close it after %s has returned", e.through(), r.by)
			return false
		}
	}
	return true
}

// through names the function in which an effect takes place, for a message.
func (s site) through() string {
	if s.helper == "" {
		return ""
	}
	return ", through " + s.helper + ","
}

func (b *body) allowsTask(r role, e effect, t target) bool {
	name := e.ref.String()
	direct := isTask(b.info.TypeOf(e.at))
	if direct && e.kind != updatesOn && r.kind != sibling {
		e.helper = "" // passing it is the mistake already
	}
	switch {
	case r.kind == goroutine && direct && isHandedToGo(b.cursor(e.at)): // which has its own report
	case r.kind == goroutine && e.helper != "":
		b.find(e.at, certain, "%s uses task %s, and is called on a goroutine started by %s: %s", e.helper, name, r.by, forGoroutines)
	case r.kind == goroutine:
		b.find(e.at, certain, "task %s is used on a goroutine started by %s: %s", name, r.by, forGoroutines)
	case r.kind == child && e.helper != "" && !direct:
		b.find(e.at, plain, "%s uses the outer task %s, and is called in a function run by %s: give %[1]s a task parameter", e.helper, name, r.by)
	case r.kind == child && e.kind == asks && r.cancels():
		b.find(e.at, specific, "outer task %s is used in a function run by %s, which must use the task that it is given; %s", name, r.by, forOuterContext)
	case r.kind == child:
		b.find(e.at, plain, "outer task %s is used in a function run by %s, which must use the task that it is given", name, r.by)
		b.offerOwnTask(e, t, plain)
	case r.kind == folding:
		if e.kind == asks || r.by == "Reducer.Update" && !b.same(e.ref, r.on) {
			return true
		}
		b.find(e.at, certain, "task %s is used%s in a reducer's function given to %s, which must not fork, sync or update: do that work before", name, e.through(), r.by)
	case e.kind == updatesOn && r.kind == sibling:
		b.find(e.at, specific, "Reducer.Update is given the outer task %s%s in a function run by %s: pass that function's own task", name, e.through(), r.by)
		b.offerOwnTask(e, t, specific)
	case e.kind == updatesOn && r.kind == callback:
		b.find(e.at, certain, "Reducer.Update is given the outer task %s%s in a function run by %s: use parfor.ForTask, whose body has its own task", name, e.through(), r.by)
	case r.on == nilRef || b.isOuter(r.on, e.ref):
		b.find(e.at, plain, "task %s is used%s in a function run by %s, which was given %s: it may use only the task of that call, so pass %[1]s to %[3]s", name, e.through(), r.by, r.on)
	case e.kind == asks && r.kind == sibling && r.cancels() && !t.hasOnTask(asks):
		b.find(e.at, specific, "the outer task %s is asked for its context%s in a function run by %s, and will miss that call's cancellation: ask the function's own task; %s", name, e.through(), r.by, forOuterContext)
	default:
		return true
	}
	return false
}

const forOuterContext = "if the outer context is meant, get it before the call"

// isOuter reports whether inner is the own task of a function that lies within the
// one of outer, and no loop around this function is on it.
func (b *body) isOuter(outer, inner ref) bool {
	if outer.root == nil || outer.path+inner.path != "" || outer.root.Kind() != types.ParamVar || inner.root.Kind() != types.ParamVar {
		return false
	}
	own := b.taskFunction(b.cursor(b.function))
	return own == b.function && contains(own, inner.root.Pos()) && !contains(own, outer.root.Pos())
}

func (b *body) allowsUpdate(r role, e effect) bool {
	switch {
	case !r.isUnordered():
		return true
	case r.kind == callback:
		b.find(e.at, overriding, "Reducer.Update cannot work%s in a function run by %s: use parfor.ForTask, whose body has a place in the serial order", e.through(), r.by)
	case r.on == nilRef:
		b.find(e.at, overriding, "Reducer.Update cannot work%s in a function run by %s on nil, which is outside the reducer's Gather, whatever task it is given", e.through(), r.by)
	default:
		b.find(e.at, overriding, "Reducer.Update cannot work%s in a function run by %s, which has no place in the serial order, whatever task it is given: "+
			"fork with Spawn, Each, Do or parfor.ForTask, or call Gather in that function", e.through(), r.by)
	}
	return false
}

func (b *body) allowsSync(r role, e effect) bool {
	owner := b.ownerOfRef(e.ref, 0)
	if r.by == "parfor.Gather" || owner == nilRef || !owner.known() && (e.ref.root == nil || e.ref.root.Kind() != types.ParamVar || b.taskFunction(b.cursor(b.function)) == nil) {
		return true
	}
	b.find(e.at, plain, "future %s is synced%s in a function run by %s, but was spawned outside it: sync it in the task that spawned it, and pass on the result", e.ref, e.through(), r.by)
	return false
}
