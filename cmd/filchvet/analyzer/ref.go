package analyzer

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strings"
)

// A ref names a variable, or something that is reached from one. Pointers are
// looked through, and all elements of a slice, map or channel share one ref.
type ref struct {
	root *types.Var
	path string // such as ".jobs.[].task"
}

const (
	element = ".[]"
	maxPath = 4 // steps; it bounds what a recursion over a linked structure adds
)

// The zero ref is something unknown. These two have no variable.
var (
	nilRef      = ref{path: "nil"}
	defaultPool = ref{path: "the default pool"}
)

func (r ref) known() bool { return r != ref{} }

func (r ref) then(path string) ref {
	switch {
	case path == "":
		return r
	case r.root == nil || strings.Count(r.path+path, ".") > maxPath:
		return ref{}
	}
	return ref{r.root, r.path + path}
}

// within reports whether r is whole, or a part of it.
func (r ref) within(whole ref) bool {
	return r.root == whole.root && strings.HasPrefix(r.path+".", whole.path+".")
}

func (r ref) isElement() bool { return strings.Contains(r.path, element) }

// isIndirect reports whether r is, or lies behind, a pointer, a map or an element. If not,
// a copy of its variable is a copy of r.
func (r ref) isIndirect() bool {
	t := r.root.Type()
	for _, name := range strings.Split(r.path, ".")[1:] {
		field, _, _ := types.LookupFieldOrMethod(t, true, r.root.Pkg(), name)
		if field == nil || !is[*types.Struct](t) {
			return true
		}
		t = field.Type()
	}
	return is[*types.Pointer](t) || is[*types.Map](t)
}

func (r ref) String() string {
	if r.root == nil {
		return r.path
	}
	return r.root.Name() + strings.ReplaceAll(r.path, element, "[…]")
}

// refOf returns what e names.
func (c *checker) refOf(e ast.Expr) ref {
	switch e := c.bare(e).(type) {
	case *ast.Ident:
		if c.isNil(e) {
			return nilRef
		}
		return ref{root: c.varOf(e)}
	case *ast.SelectorExpr:
		if s := c.info.Selections[e]; s == nil {
			return ref{root: c.varOf(e.Sel)}
		} else if s.Kind() == types.FieldVal {
			return c.refOf(e.X).then(fieldPath(s.Recv(), s.Index()))
		}
	case *ast.IndexExpr:
		return c.refOf(e.X).then(element)
	case *ast.UnaryExpr:
		if e.Op == token.ARROW {
			return c.refOf(e.X).then(element)
		}
	case *ast.CallExpr:
		if c.filchName(e) == "runtime.Default" {
			return defaultPool
		}
	}
	return ref{}
}

// bare strips e of what leaves it the same thing: parentheses, & and *, slicing
// and conversions.
func (c *checker) bare(e ast.Expr) ast.Expr {
	switch e := e.(type) {
	case *ast.ParenExpr:
		return c.bare(e.X)
	case *ast.StarExpr:
		return c.bare(e.X)
	case *ast.SliceExpr:
		return c.bare(e.X)
	case *ast.UnaryExpr:
		if e.Op == token.AND {
			return c.bare(e.X)
		}
	case *ast.CallExpr:
		if c.info.Types[e.Fun].IsType() {
			return c.bare(e.Args[0])
		}
	}
	return e
}

// fieldPath spells out a selection, with the embedded fields that it passes.
func fieldPath(t types.Type, index []int) (path string) {
	for _, i := range index {
		s := structOf(t)
		if s == nil {
			break
		}
		path, t = path+"."+s.Field(i).Name(), s.Field(i).Type()
	}
	return path
}

func structOf(t types.Type) *types.Struct {
	if pointer, ok := t.Underlying().(*types.Pointer); ok {
		t = pointer.Elem()
	}
	s, _ := t.Underlying().(*types.Struct)
	return s
}

// A value is an expression, or the part of it at a path. With no expression it is
// unknown.
type value struct {
	expr ast.Expr
	path string
}

func (c *checker) refTo(v value) ref { return c.refOf(v.expr).then(v.path) }

// receiver returns what the method that e selects is called on.
func (c *checker) receiver(e ast.Expr) value {
	if e, ok := ast.Unparen(e).(*ast.SelectorExpr); ok {
		if s := c.info.Selections[e]; s != nil && s.Kind() == types.MethodVal {
			return value{e.X, fieldPath(s.Recv(), s.Index()[:len(s.Index())-1])}
		}
	}
	return value{}
}

// parts looks into composite literals for the expressions that v stands for. What
// is left at its zero value has none.
func (c *checker) parts(v value) (parts []value) {
	if call, ok := c.bare(v.expr).(*ast.CallExpr); ok && v.path != "" && (c.isBuiltin(call, "make") || c.isBuiltin(call, "new")) {
		return nil
	}
	lit, ok := c.bare(v.expr).(*ast.CompositeLit)
	if !ok || v.path == "" {
		return []value{v}
	}
	fields := structOf(c.info.TypeOf(lit))
	for i, part := range lit.Elts {
		step := element
		if pair, ok := part.(*ast.KeyValueExpr); ok {
			if part = pair.Value; fields != nil {
				step = "." + types.ExprString(pair.Key)
			}
		} else if fields != nil {
			step = "." + fields.Field(i).Name()
		}
		if strings.HasPrefix(v.path+".", step+".") {
			parts = append(parts, c.parts(value{part, v.path[len(step):]})...)
		}
	}
	return parts
}

// findStores notes every value that this package gives to a ref.
func (c *checker) findStores() {
	c.stores = map[ref][]value{}
	store := func(to ref, v value) {
		if to.root != nil {
			c.stores[to] = append(c.stores[to], v)
		}
	}
	for at := range c.root.Preorder((*ast.Ident)(nil), (*ast.SelectorExpr)(nil), (*ast.IndexExpr)(nil), (*ast.StarExpr)(nil), (*ast.SendStmt)(nil)) {
		if send, ok := at.Node().(*ast.SendStmt); ok {
			store(c.refOf(send.Chan).then(element), value{expr: send.Value})
			continue
		}
		e, ok := written(at)
		if !ok {
			continue
		}
		to := c.refOf(at.Node().(ast.Expr))
		call, _ := e.(*ast.CallExpr)
		switch loop, _ := at.Parent().Node().(*ast.RangeStmt); {
		case loop != nil && (loop.Value == at.Node() || is[*types.Chan](c.info.TypeOf(loop.X))):
			store(to, value{loop.X, element})
		case call != nil && c.isBuiltin(call, "append") && !call.Ellipsis.IsValid() && c.refOf(call.Args[0]) == to:
			for _, arg := range call.Args[1:] {
				store(to.then(element), value{expr: arg})
			}
		case !isAddressed(at) || to.root != nil && !is[*types.Struct](c.info.TypeOf(at.Node().(ast.Expr))):
			store(to, value{expr: e})
		}
	}
}

// values returns all that r may hold. A parameter holds an unknown value.
func (c *checker) values(r ref) (values []value) {
	for end := range len(r.path) + 1 {
		if end == len(r.path) || r.path[end] == '.' {
			for _, v := range c.stores[ref{r.root, r.path[:end]}] {
				values = append(values, c.parts(value{v.expr, v.path + r.path[end:]})...)
			}
		}
	}
	return values
}

// copied returns the ref that r gets its only value from, if there is one.
func (c *checker) copied(r ref) (ref, bool) {
	if values := c.values(r); len(values) == 1 {
		from := c.refTo(values[0])
		return from, from.known() && from.root != r.root
	}
	return ref{}, false
}

// maxDepth bounds the following of copies and of function values, which may form cycles.
const maxDepth = 6

// original follows r back through its copies.
func (c *checker) original(r ref) ref {
	for range maxDepth {
		from, ok := c.copied(r)
		if !ok {
			break
		}
		r = from
	}
	return r
}

// same reports whether two refs surely name one thing.
func (c *checker) same(a, b ref) bool {
	if a != b {
		a, b = c.original(a), c.original(b)
	}
	return a == b && a.known() && !a.isElement()
}

// holdsNoTask reports whether nothing is seen to put a task in r.
func (c *checker) holdsNoTask(r ref) bool {
	r = c.original(r)
	return !slices.ContainsFunc(c.values(r), func(v value) bool {
		if maker, ok := c.bare(v.expr).(*ast.CallExpr); ok && v.path != "" {
			task := c.taskArgument(maker)
			return task != nil && !c.isNil(task)
		}
		return v.expr == nil || !c.isNil(v.expr)
	})
}
