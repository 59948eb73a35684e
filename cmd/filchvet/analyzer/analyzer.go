// Package analyzer holds filchvet's checks, for any driver of go/analysis.
//
// It reports:
//
//   - an outer task used in a function that must use its own;
//   - a task used on another goroutine;
//   - nil passed by a function that has a task to pass;
//   - a local Group that is never synced;
//   - a future that is synced twice, or spawned on nil and not synced.
//
// The comment //filchvet:ignore silences the line that it ends. On a line of its
// own, it silences the statement, declaration or file that follows.
package analyzer

import (
	"fmt"
	"go/ast"
	"go/types"

	"golang.org/x/tools/go/analysis"
	"golang.org/x/tools/go/analysis/passes/ctrlflow"
	"golang.org/x/tools/go/analysis/passes/inspect"
	"golang.org/x/tools/go/ast/inspector"
)

// Analyzer reports mistakes in the use of Filch's tasks, groups and futures.
var Analyzer = &analysis.Analyzer{
	Name: "filchvet",
	Doc: `report mistakes in the use of Filch's tasks, groups and futures

It finds an outer task used in a function that must use its own, a task used on
another goroutine, nil passed in place of a task, a Group that is never synced,
and a future that is synced twice, or spawned on nil and not synced.

The comment //filchvet:ignore silences a line, or the statement or function below it.`,
	URL:      "https://github.com/filch/filch/blob/main/docs/vet.md",
	Requires: []*analysis.Analyzer{inspect.Analyzer, ctrlflow.Analyzer},
	Run:      run,
}

// A checker holds what the checks know of one package.
type checker struct {
	pass    *analysis.Pass
	info    *types.Info
	root    inspector.Cursor
	vars    map[*types.Var]*variable
	roles   map[any]role // by *ast.FuncLit, or by the *types.Var that holds a function
	ignored []extent
	named   map[*ast.FuncType]string // what fixes call the task parameters that have no name
}

func run(pass *analysis.Pass) (any, error) {
	c := &checker{
		pass:  pass,
		info:  pass.TypesInfo,
		root:  pass.ResultOf[inspect.Analyzer].(*inspector.Inspector).Root(),
		named: map[*ast.FuncType]string{},
	}
	if !c.usesFilch() {
		return nil, nil
	}
	c.findIgnored()
	c.findVariables()
	c.findRoles()
	for at := range c.root.Preorder((*ast.Ident)(nil), (*ast.CallExpr)(nil)) {
		switch node := at.Node().(type) {
		case *ast.Ident:
			c.checkOwner(at)
			if v, ok := c.info.Defs[node].(*types.Var); ok {
				c.checkGroup(v)
				c.checkSyncs(v)
			}
		case *ast.CallExpr:
			c.checkNil(at)
			c.checkDropped(at)
		}
	}
	return nil, nil
}

// usesFilch looks at types, not imports, since a package can get a task through
// another's alias.
func (c *checker) usesFilch() bool {
	for _, value := range c.info.Types {
		if isTask(value.Type) || isForkjoin(value.Type, "Group") || isForkjoin(value.Type, "Future") {
			return true
		}
	}
	for _, used := range c.info.Uses {
		if f, ok := used.(*types.Func); ok && taskIndex(f.Signature()) >= 0 {
			return true
		}
	}
	return false
}

func (c *checker) report(at ast.Node, fixes []analysis.SuggestedFix, format string, args ...any) {
	if !c.isIgnored(at.Pos()) {
		c.pass.Report(analysis.Diagnostic{Pos: at.Pos(), End: at.End(), Message: fmt.Sprintf(format, args...), SuggestedFixes: fixes})
	}
}

func (c *checker) line(n ast.Node) int { return c.pass.Fset.Position(n.Pos()).Line }
