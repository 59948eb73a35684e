package analyzer

import (
	"go/ast"
	"go/types"
	"slices"

	"golang.org/x/tools/go/analysis"
	"golang.org/x/tools/go/ast/inspector"
)

// taskField returns a function's first task parameter, or nil.
func (c *checker) taskField(f *ast.FuncType) *ast.Field {
	for _, field := range f.Params.List {
		if isTask(c.info.TypeOf(field.Type)) {
			return field
		}
	}
	return nil
}

// taskFunction returns the innermost function around a place that is given a task.
func (c *checker) taskFunction(at inspector.Cursor) ast.Node {
	for f := range at.Enclosing(functions...) {
		if c.taskField(typeOf(f.Node())) != nil {
			return f.Node()
		}
	}
	return nil
}

// passOwnTask returns the fix that puts the function's own task in the place of
// nil, or of an outer task. There is none if that could change what another name
// means, or leave the outer task unused.
func (c *checker) passOwnTask(at inspector.Cursor) []analysis.SuggestedFix {
	function, wrong := c.taskFunction(at), at.Node().(ast.Expr)
	outer := c.varOf(wrong)
	if function == nil || outer != nil && !c.staysUsed(outer) {
		return nil
	}
	var name string
	var edits []analysis.TextEdit
	if field := c.taskField(typeOf(function)); len(field.Names) > 0 && field.Names[0].Name != "_" {
		name = field.Names[0].Name
		if _, seen := c.pass.Pkg.Scope().Innermost(wrong.Pos()).LookupParent(name, wrong.Pos()); seen != c.info.Defs[field.Names[0]] {
			return nil
		}
	} else if name = c.freeName(function, outer); name != "" {
		edits = nameParameter(typeOf(function), field, name)
	} else {
		return nil
	}
	if outer == nil || outer.Name() != name {
		edits = append(edits, analysis.TextEdit{Pos: wrong.Pos(), End: wrong.End(), NewText: []byte(name)})
	}
	return []analysis.SuggestedFix{{Message: "Use the function's own task", TextEdits: edits}}
}

// freeName chooses a name for a function's task parameter, the same for all fixes.
func (c *checker) freeName(function ast.Node, outer *types.Var) string {
	if name, ok := c.named[typeOf(function)]; ok {
		return name
	}
	names := []string{"t", "task", "ownTask"}
	if outer != nil {
		names = slices.Insert(names, 0, outer.Name())
	}
	for at := range c.cursor(function).Preorder((*ast.Ident)(nil)) {
		// The new name may hide an outer task only where that is to be replaced.
		id := at.Node().(*ast.Ident)
		if !c.findings[id].fixable || c.varOf(id) == nil || contains(function, c.varOf(id).Pos()) {
			names = slices.DeleteFunc(names, func(name string) bool { return name == id.Name })
		}
	}
	name := append(names, "")[0]
	c.named[typeOf(function)] = name
	return name
}

// nameParameter names the task parameter. Go wants a name for all or for none.
func nameParameter(f *ast.FuncType, task *ast.Field, name string) (edits []analysis.TextEdit) {
	if len(task.Names) > 0 {
		return []analysis.TextEdit{{Pos: task.Names[0].Pos(), End: task.Names[0].End(), NewText: []byte(name)}}
	}
	for _, field := range f.Params.List {
		text := "_ "
		if field == task {
			text = name + " "
		}
		edits = append(edits, analysis.TextEdit{Pos: field.Pos(), End: field.Pos(), NewText: []byte(text)})
	}
	return edits
}
