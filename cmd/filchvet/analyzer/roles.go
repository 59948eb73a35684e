package analyzer

import (
	"go/ast"
	"go/types"
	"slices"
)

// A role says how a function is run, and so what it may use of the code around it.
type role struct {
	kind roleKind
	by   string // what runs it
	on   ref    // the task that was passed along with it
	in   ref    // the group that it is added to, or the pool of its computation
	// parallel says that several calls of it may be running at once.
	parallel bool
}

type roleKind int

const (
	called    roleKind = iota // like any Go function
	stored                    // by code that cannot be seen, or never
	source                    // as a Stream's; may use the outer task
	callback                  // of parfor, with no task of its own; may use the outer task
	sibling                   // of Do, or of parfor with a task; may use its own task or the outer one
	folding                   // for a reducer; must not fork or sync
	child                     // must use its own task
	goroutine                 // may use no outer task
)

// A chain holds the roles between a call and a function that it leads to, innermost
// first. It is empty if there are only plain calls in between.
type chain [3]role

func (ch chain) then(outer chain) chain {
	for _, r := range outer {
		for i := range ch {
			if ch[i] == r || ch[i].kind == called {
				ch[i] = r
				break
			}
		}
	}
	return ch
}

func (ch chain) has(kind roleKind) bool {
	return slices.ContainsFunc(ch[:], func(r role) bool { return r.kind == kind })
}

// hasOwnTask reports whether the function is given a task that ends with it.
func (r role) hasOwnTask() bool { return r.kind == sibling || r.kind == child }

func (r role) startsComputation() bool {
	switch r.by {
	case "forkjoin.Run", "forkjoin.RunFunc", "forkjoin.RunContext", "forkjoin.Measure", "forkjoin.MeasureFunc":
		return true
	}
	return r.on == nilRef
}

// cancels reports whether the function's task has a context of its own.
func (r role) cancels() bool {
	switch r.by {
	case "Group.Spawn", "forkjoin.Search", "parfor.ForTask", "parfor.ForWorker", "parfor.Graph", "parfor.Stream":
		return true
	}
	return r.startsComputation()
}

// isUnordered reports whether the function has no place in the serial order of a
// Gather around it.
func (r role) isUnordered() bool {
	switch r.by {
	case "Group.Spawn", "parfor.Graph", "parfor.Stream":
		return true
	}
	return r.kind == callback || r.kind == goroutine || r.startsComputation()
}

// outlastsCall reports whether the function may still be to come when the call that
// was given it has returned.
func (r role) outlastsCall() bool { return r.by == "forkjoin.Spawn" || r.by == "Group.Spawn" }

// filchRole returns the role of argument i of a call of Filch's f, and false if that
// is no function for f to run, but an option, a sequence or a task's argument.
func (c *checker) filchRole(call *ast.CallExpr, f *types.Func, i int) (role, bool) {
	r := role{by: shortName(f), on: c.taskRef(c.taskArgument(call))}
	_, param := parameter(f.Signature(), i)
	given, ok := param.(*types.Signature)
	switch {
	case r.by == "parfor.Stream" && i == 1:
		r.kind = source
	case !ok:
		return role{}, false
	case r.by == "Task.Block":
		return role{}, true
	case r.by == "forkjoin.Do", pathOf(f) == parforPath && taskIndex(given) >= 0:
		r.kind = sibling
	case taskIndex(given) >= 0:
		r.kind = child
	case r.by == "parfor.Gather", r.by == "Reducer.Update":
		r.kind = folding
	case pathOf(f) == parforPath && r.by != "parfor.Graph" && taskIndex(f.Signature()) >= 0:
		r.kind = callback
	default:
		r.kind = stored
	}
	r.parallel = c.runsInParallel(call, r)
	if r.by == "Group.Spawn" {
		r.in = c.refTo(c.receiver(call.Fun))
	} else if r.startsComputation() {
		r.in = c.poolOf(call, f)
	}
	return r, true
}

// poolOf returns the pool of the computation that a call starts.
func (c *checker) poolOf(call *ast.CallExpr, f *types.Func) ref {
	pool := defaultPool
	for i, arg := range call.Args {
		if _, param := parameter(f.Signature(), i); !isForkjoin(param, "Option") {
			continue
		}
		if option, ok := ast.Unparen(arg).(*ast.CallExpr); !ok || c.filchName(option) == "" {
			pool = ref{}
		} else if c.filchName(option) == "forkjoin.On" {
			pool = c.refOf(option.Args[0])
		}
	}
	return pool
}

// startsGoroutine knows by name the functions whose source does not show it, and the
// methods of sync.WaitGroup, errgroup, conc and their like.
func startsGoroutine(f *types.Func) bool {
	switch pathOf(f) + "." + f.Name() {
	case "time.AfterFunc", "context.AfterFunc", "runtime.SetFinalizer", "runtime.AddCleanup", "net/http.HandleFunc":
		return true
	}
	return f.Signature().Recv() != nil && (f.Name() == "Go" || f.Name() == "TryGo")
}
