package analyzer

import (
	"go/ast"
	"go/types"
	"slices"

	"golang.org/x/tools/go/types/typeutil"
)

// Filch's functions are known by their package and signature, and only the
// exceptions by name, so the checks also hold for functions that are added.
const (
	forkjoinPath = "github.com/filch/filch/forkjoin"
	parforPath   = "github.com/filch/filch/parfor"
	runtimePath  = "github.com/filch/filch/runtime"
)

func pathOf(object types.Object) string {
	if object.Pkg() == nil {
		return ""
	}
	return object.Pkg().Path()
}

// named returns the declaration of t, or of what t points to, or nil.
func named(t types.Type) *types.TypeName {
	if pointer, ok := types.Unalias(t).(*types.Pointer); ok {
		t = pointer.Elem()
	}
	if n, ok := types.Unalias(t).(*types.Named); ok {
		return n.Obj()
	}
	return nil
}

// isForkjoin reports whether t is, or points to, that type of package forkjoin.
func isForkjoin(t types.Type, name string) bool { return isNamed(t, forkjoinPath, name) }

func isNamed(t types.Type, path, name string) bool {
	n := named(t)
	return n != nil && n.Name() == name && pathOf(n) == path
}

// is reports whether t's underlying type is a T.
func is[T types.Type](t types.Type) bool {
	if t == nil {
		return false
	}
	_, ok := t.Underlying().(T)
	return ok
}

func isTypeParameter(t types.Type) bool {
	_, ok := t.(*types.TypeParam)
	return ok
}

func isPointer(t types.Type) bool {
	_, ok := types.Unalias(t).(*types.Pointer)
	return ok
}

func isTask(t types.Type) bool { return isPointer(t) && isForkjoin(t, "Task") }

// taskIndex returns the index of the first parameter that is a task, or -1.
func taskIndex(sig *types.Signature) int {
	for i := range sig.Params().Len() {
		if isTask(sig.Params().At(i).Type()) {
			return i
		}
	}
	return -1
}

// parameter returns the parameter that takes argument i, and the type of one
// such argument. They are nil if there is none.
func parameter(sig *types.Signature, i int) (*types.Var, types.Type) {
	last := sig.Params().Len() - 1
	if sig.Variadic() && i >= last {
		if slice, ok := sig.Params().At(last).Type().(*types.Slice); ok {
			return sig.Params().At(last), slice.Elem()
		}
	}
	if i > last {
		return nil, nil
	}
	return sig.Params().At(i), sig.Params().At(i).Type()
}

// signature returns the type of what is called, or nil for a conversion.
func (c *checker) signature(call *ast.CallExpr) *types.Signature {
	fun := c.info.Types[call.Fun]
	if fun.IsType() || fun.Type == nil {
		return nil
	}
	sig, _ := fun.Type.Underlying().(*types.Signature)
	return sig
}

// callee returns the declared function or method that is called, or nil.
func (c *checker) callee(call *ast.CallExpr) *types.Func {
	if f, ok := typeutil.Callee(c.info, call).(*types.Func); ok {
		return f.Origin()
	}
	return nil
}

// declaredSignature returns the signature that the called function or closure was
// written with, or nil if that is unknown. Its parameters match the arguments,
// which those of a method expression such as T.f would not.
func (c *checker) declaredSignature(call *ast.CallExpr) *types.Signature {
	if s, ok := ast.Unparen(call.Fun).(*ast.SelectorExpr); ok && c.info.Types[s.X].IsType() {
		return nil
	}
	if f := c.callee(call); f != nil {
		return f.Signature()
	}
	if lit := c.closure(c.varOf(call.Fun)); lit != nil {
		return c.info.TypeOf(lit).(*types.Signature)
	}
	return nil
}

// shortName returns a name such as forkjoin.Spawn or Group.Spawn.
func shortName(f *types.Func) string {
	if recv := f.Signature().Recv(); recv != nil {
		if n := named(recv.Type()); n != nil {
			return n.Name() + "." + f.Name()
		}
		return f.Name()
	}
	return f.Pkg().Name() + "." + f.Name()
}

func isFilch(f *types.Func) bool {
	return f != nil && f.Exported() && (pathOf(f) == forkjoinPath || pathOf(f) == parforPath || pathOf(f) == runtimePath)
}

// filchName returns the short name of the function of Filch's that is called, or "".
func (c *checker) filchName(call *ast.CallExpr) string {
	if f := c.callee(call); isFilch(f) {
		return shortName(f)
	}
	return ""
}

// isNil reports whether e is nil, or a conversion of it.
func (c *checker) isNil(e ast.Expr) bool {
	if call, ok := ast.Unparen(e).(*ast.CallExpr); ok && c.info.Types[call.Fun].IsType() {
		return c.isNil(call.Args[0])
	}
	return c.info.Types[e].IsNil()
}

// taskRef is refOf, and knows a variable that never holds anything but nil.
func (c *checker) taskRef(e ast.Expr) ref {
	if v := c.varOf(e); v != nil && v.Kind() == types.LocalVar && isTask(v.Type()) &&
		!slices.ContainsFunc(c.vars[v].values, func(e ast.Expr) bool { return !c.isNil(e) }) {
		return nilRef
	}
	return c.refOf(e)
}

// taskArgument returns what a call passes for its first task, or nil.
func (c *checker) taskArgument(call *ast.CallExpr) ast.Expr {
	if sig := c.signature(call); sig != nil {
		if i := taskIndex(sig); 0 <= i && i < len(call.Args) {
			return call.Args[i]
		}
	}
	return nil
}

// canFail reports whether Filch's f returns or yields an error, and so heeds a context.
func canFail(f *types.Func) bool {
	for result := range f.Signature().Results().Variables() {
		if isNamed(result.Type(), "", "error") || isNamed(result.Type(), "iter", "Seq2") {
			return true
		}
	}
	return false
}

func (c *checker) isBuiltin(call *ast.CallExpr, name string) bool {
	id, ok := ast.Unparen(call.Fun).(*ast.Ident)
	return ok && c.info.Uses[id] == types.Universe.Lookup(name)
}
