package analyzer

import (
	"go/ast"
	"go/types"

	"golang.org/x/tools/go/ast/edge"
)

// A role says how a function is run, and so which tasks it may use.
type role struct {
	kind roleKind
	by   string // what runs it, for messages
}

// Of a function's several roles the greatest, which allows least, counts.
type roleKind int

const (
	unknown   roleKind = iota
	callback           // of parfor, with no task of its own; may use the outer task
	sibling            // of Do, or of parfor with a task; may use its own task or the outer one
	child              // must use its own task
	goroutine          // may use no outer task
)

// findRoles follows functions back from the calls that run them, through local
// variables and the parameters of this package's functions.
func (c *checker) findRoles() {
	c.roles = map[any]role{}
	for changed := true; changed; {
		changed = false
		raise := func(key any, r role) {
			if r.kind > c.roles[key].kind {
				c.roles[key], changed = r, true
			}
		}
		give := func(function ast.Expr, r role) {
			if lit, ok := ast.Unparen(function).(*ast.FuncLit); ok {
				raise(lit, r)
			} else if v := c.varOf(function); v != nil {
				raise(v, r)
				if lit := c.closure(v); lit != nil {
					raise(lit, r)
				}
			}
		}
		for at := range c.root.Preorder((*ast.CallExpr)(nil)) {
			call := at.Node().(*ast.CallExpr)
			if edgeOf(at) == edge.GoStmt_Call {
				give(call.Fun, role{goroutine, "a go statement"})
			}
			for i, arg := range call.Args {
				give(arg, c.roleOfArgument(call, i))
			}
		}
	}
}

func (c *checker) roleOfArgument(call *ast.CallExpr, i int) role {
	f, sig := c.callee(call), c.declaredSignature(call)
	if sig == nil {
		return role{}
	}
	param, paramType := parameter(sig, i)
	switch {
	case param == nil:
		return role{}
	case isFilch(f):
		return role{filchRole(f, paramType), shortName(f)}
	case f != nil && startsGoroutine(f):
		return role{goroutine, shortName(f)}
	}
	return c.roles[param]
}

// filchRole returns the role of what is passed to f for a parameter of that type.
func filchRole(f *types.Func, param types.Type) roleKind {
	given, ok := param.(*types.Signature) // and so not a sequence, nor a task's argument
	switch name := shortName(f); {
	case !ok:
		return unknown
	case name == "forkjoin.Do", pathOf(f) == parforPath && taskIndex(given) >= 0:
		return sibling
	case taskIndex(given) >= 0:
		return child
	case pathOf(f) == parforPath && name != "parfor.Gather" && name != "Reducer.Update":
		return callback // a reducer's functions are none: they must not fork on the task
	}
	return unknown
}
