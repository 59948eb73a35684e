// Package analyzer holds filchvet's checks, for any driver of go/analysis.
//
// It reports:
//
//   - a task used in a function that must use its own, on another goroutine, or
//     after it has ended;
//   - nil passed where there is a task to pass;
//   - Reducer.Update where it cannot work;
//   - a future or a Group that is synced too often, too seldom or in the wrong place;
//   - tasks that wait for each other, and loop bodies that plainly race;
//   - an option that cannot apply.
//
// It follows calls, closures and fields, across packages too. It offers a fix only
// where that cannot change what a correct program does.
//
// The comment //filchvet:ignore silences the line that it ends. On a line of its
// own, it silences the statement, declaration or file that follows.
package analyzer

import (
	"go/ast"
	"go/types"
	"reflect"

	"golang.org/x/tools/go/analysis"
	"golang.org/x/tools/go/analysis/passes/ctrlflow"
	"golang.org/x/tools/go/analysis/passes/inspect"
	"golang.org/x/tools/go/ast/inspector"
)

// Analyzer reports mistakes in the use of Filch's tasks, groups and futures.
var Analyzer = &analysis.Analyzer{
	Name: "filchvet",
	Doc: `report mistakes in the use of Filch's tasks, groups and futures

It finds a task used where it does not belong, nil passed in place of a task,
Reducer.Update where it cannot work, a future or Group that is synced too often,
too seldom or in the wrong place, tasks that wait for each other, loop bodies that
plainly race, and options that cannot apply.

The comment //filchvet:ignore silences a line, or the statement or function below it.`,
	URL:      "https://github.com/filch/filch/blob/main/docs/vet.md",
	Requires: []*analysis.Analyzer{effectsAnalyzer},
	Run: func(pass *analysis.Pass) (any, error) {
		for _, d := range pass.ResultOf[effectsAnalyzer].([]analysis.Diagnostic) {
			pass.Report(d)
		}
		return nil, nil
	},
}

// effectsAnalyzer does the work. It stands apart so that its facts are no part of
// Analyzer's interface, where analysistest would want each of them spelled out.
var effectsAnalyzer = &analysis.Analyzer{
	Name:       "filcheffects",
	Doc:        "find what each function does with Filch's tasks, and with the functions that it is given",
	Requires:   []*analysis.Analyzer{inspect.Analyzer, ctrlflow.Analyzer},
	FactTypes:  []analysis.Fact{new(summaryFact)},
	ResultType: reflect.TypeFor[[]analysis.Diagnostic](),
	Run:        analyze,
}

// A checker holds what the checks know of one package.
//
// Each function is first reduced to its effects (effect.go, collect.go), which name what
// they touch by refs (ref.go). A call takes on the effects of what it runs (call.go,
// target.go, facts.go), as far as the role of that function allows (roles.go, owner.go).
// The other checks then read the effects of one function at a time.
type checker struct {
	pass      *analysis.Pass
	info      *types.Info
	root      inspector.Cursor
	usesFilch bool // if not, only the package's wrappers are of interest
	vars      map[*types.Var]*variable
	stores    map[ref][]value
	decls     map[*types.Func]*ast.FuncDecl
	ignored   []extent
	named     map[*ast.FuncType]string // what fixes call the task parameters that have no name

	// These are made anew in each round of findEffects.
	bodies, earlier map[ast.Node]*body
	changed         bool
	runs            map[ast.Node][]run
	dependent       map[ast.Expr]bool // the tasks and nils that meet with dependsOn
	findings        map[ast.Node]finding
}

func analyze(pass *analysis.Pass) (any, error) {
	c := &checker{
		pass:  pass,
		info:  pass.TypesInfo,
		root:  pass.ResultOf[inspect.Analyzer].(*inspector.Inspector).Root(),
		decls: map[*types.Func]*ast.FuncDecl{},
		named: map[*ast.FuncType]string{},
	}
	c.usesFilch = c.mentionsFilch()
	for at := range c.root.Preorder((*ast.FuncDecl)(nil)) {
		decl := at.Node().(*ast.FuncDecl)
		c.decls[c.info.Defs[decl.Name].(*types.Func)] = decl
	}
	c.findVariables()
	c.findStores()
	c.findEffects()
	c.exportSummaries()
	if c.usesFilch {
		c.findHiddenRuns()
		c.check()
		c.findIgnored()
	}
	return c.diagnostics(), nil
}

func (c *checker) check() {
	for at := range c.root.Preorder((*ast.CallExpr)(nil)) {
		c.checkNil(at)
		c.checkDropped(at)
		c.checkOptions(at)
	}
	for at := range c.root.Preorder(functions...) {
		b := c.bodies[at.Node()]
		if b == nil {
			continue
		}
		for _, e := range b.effects {
			b.checkEnded(e)
			b.checkInStream(e)
			b.checkLock(e)
			b.checkWait(e)
			b.checkRelease(e)
		}
		b.checkSyncs()
		b.checkGroups()
	}
	c.checkGroupFields()
}

// mentionsFilch looks at types, not imports, since a package can get a task through
// another's alias.
func (c *checker) mentionsFilch() bool {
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
