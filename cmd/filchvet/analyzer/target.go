package analyzer

import (
	"go/ast"
	"go/types"
	"slices"
)

// A target is one function that an expression may stand for.
type target struct {
	effects  []effect
	sig      *types.Signature // that it was written with
	recv     value
	node     ast.Node      // its declaration or literal, if that is in this package
	name     string        // if it is declared, and not one with knownEffects
	complete bool          // effects has all that it does
	maker    *ast.CallExpr // the call that returns it; the other fields are then of the function called
}

// targets returns the functions that v may be.
func (c *checker) targets(v value, depth int) (targets []target) {
	if depth > maxDepth {
		return []target{{}}
	}
	for _, v := range c.parts(v) {
		if v.path == "" {
			if found, ok := c.namedTargets(c.bare(v.expr), depth); ok {
				targets = append(targets, found...)
				continue
			}
		}
		r := c.refTo(v)
		values := c.values(r)
		if len(values) == 0 && r != nilRef {
			targets = append(targets, target{})
		}
		for _, held := range values {
			if held.expr == nil {
				targets = append(targets, target{effects: []effect{{kind: calls, ref: r}}})
			} else {
				targets = append(targets, c.targets(held, depth+2)...)
			}
		}
	}
	return targets
}

// namedTargets is targets for a literal, a declared function, a method value or the
// result of a call.
func (c *checker) namedTargets(e ast.Expr, depth int) ([]target, bool) {
	var id *ast.Ident
	switch e := e.(type) {
	case *ast.FuncLit:
		return []target{{effects: c.summaryOf(e), sig: c.signatureOf(e), node: e, complete: true}}, true
	case *ast.IndexExpr:
		if is[*types.Signature](c.info.TypeOf(e.X)) {
			return c.namedTargets(e.X, depth)
		}
	case *ast.IndexListExpr:
		return c.namedTargets(e.X, depth)
	case *ast.CallExpr:
		made := c.targets(value{expr: e.Fun}, depth+1)
		for i := range made {
			made[i].maker, made[i].complete = e, false
		}
		return made, true
	case *ast.Ident:
		id = e
	case *ast.SelectorExpr:
		id = e.Sel
	}
	f, ok := c.info.Uses[id].(*types.Func)
	if !ok {
		return nil, false
	}
	t := c.declaredTarget(f.Origin())
	t.recv = c.receiver(e)
	return []target{t}, true
}

func (c *checker) declaredTarget(f *types.Func) target {
	t := target{sig: f.Signature(), effects: knownEffects(f)}
	// A loop on nil is the way to give its helpers the labels of a pprof.Do.
	if t.effects != nil || isFilch(f) || pathOf(f) == "runtime/pprof" {
		return t
	}
	t.name = f.Name()
	if decl := c.decls[f]; decl != nil {
		t.effects, t.node, t.complete = c.summaryOf(decl), decl, decl.Body != nil
	} else {
		t.effects, t.complete = c.importSummary(f)
	}
	return t
}

func allComplete(targets []target) bool {
	return !slices.ContainsFunc(targets, func(t target) bool { return !t.complete })
}

// has reports whether the function has such an effect on its parameter i.
func (t target) has(i int, such func(effect) bool) bool {
	if t.sig == nil || t.maker != nil || i < 0 {
		return false
	}
	param, _ := parameter(t.sig, i)
	return slices.ContainsFunc(t.effects, func(e effect) bool { return such(e) && !e.later && param != nil && e.ref.root == param })
}

// runs reports whether the function is seen to run its argument i, and not just to store it.
func (t target) runs(i int) bool {
	return t.has(i, func(e effect) bool { return e.kind == calls && !e.chain.has(stored) })
}

// hidesType reports whether the function sees its argument i only as an interface or
// a type parameter.
func (t target) hidesType(i int) bool {
	_, param := parameter(t.sig, i)
	return param == nil || types.IsInterface(param)
}

// hasOnTask is has for the function's task.
func (t target) hasOnTask(kind effectKind) bool {
	return t.sig != nil && t.has(taskIndex(t.sig), func(e effect) bool { return e.kind == kind })
}

// arguments holds what each parameter is given, where that is known.
type arguments map[*types.Var][]value

// argumentsOf matches the arguments of a call of t with its parameters.
func (c *checker) argumentsOf(t target, call *ast.CallExpr) arguments {
	args, given := arguments{}, call.Args
	if t.sig == nil {
		return args
	}
	if recv := t.sig.Recv(); recv != nil && t.recv.expr == nil && len(given) > 0 { // as in T.f(x)
		args[recv], given = []value{{expr: given[0]}}, given[1:]
	}
	for i, arg := range given {
		param, _ := parameter(t.sig, i)
		if t.sig.Variadic() && i >= t.sig.Params().Len()-1 && !call.Ellipsis.IsValid() {
			args[param] = append(args[param], value{arg, packed})
		} else {
			args[param] = []value{{expr: arg}}
		}
	}
	return args
}

// packed is the path of an argument that becomes an element of a variadic parameter.
const packed = "..."

// bind returns the caller's values for a ref of t's, and false if that does not start
// at a parameter.
func (c *checker) bind(t target, args arguments, r ref) (values []value, ok bool) {
	if r.root == nil || t.sig == nil {
		return nil, false
	}
	given := args[r.root]
	if r.root == t.sig.Recv() && t.recv.expr != nil {
		given = []value{t.recv}
	} else if _, ok := parameterIndex(t.sig, r.root); !ok {
		return nil, false
	}
	for _, v := range given {
		if v.path != packed {
			values = append(values, c.parts(value{v.expr, v.path + r.path})...)
		} else if r.within(ref{r.root, element}) {
			values = append(values, c.parts(value{v.expr, r.path[len(element):]})...)
		}
	}
	return values, true
}

// bindOne is bind for a ref that must stand for one thing, and returns its argument too.
func (c *checker) bindOne(t target, args arguments, r ref) (ref, ast.Expr) {
	switch values, ok := c.bind(t, args, r); {
	case !ok:
		return r, nil
	case len(values) == 1:
		return c.passed(values[0]), values[0].expr
	}
	return ref{}, nil
}

// passed is refTo for an argument.
func (c *checker) passed(v value) ref {
	if v.path == "" {
		return c.taskRef(v.expr)
	}
	return c.refTo(v)
}

// parameterIndex returns v's place among the parameters, which is -1 for the receiver.
func parameterIndex(sig *types.Signature, v *types.Var) (int, bool) {
	for i := range sig.Params().Len() {
		if sig.Params().At(i) == v {
			return i, true
		}
	}
	return -1, v != nil && v == sig.Recv()
}
