package analyzer

import (
	"go/ast"
	"go/constant"
	"go/types"

	"golang.org/x/tools/go/ast/inspector"
)

// checkOptions reports an option or a nil context that makes a call panic. Tests are
// left alone, since any run of them shows that.
func (c *checker) checkOptions(at inspector.Cursor) {
	call := at.Node().(*ast.CallExpr)
	f := c.callee(call)
	if !isFilch(f) || c.isInTest(call) {
		return
	}
	for i, arg := range call.Args {
		_, param := parameter(f.Signature(), i)
		if isNamed(param, "context", "Context") && c.isNil(arg) {
			c.find(arg, plain, "%s panics on a nil context: pass context.Background()", shortName(f))
		}
		if shortName(f) == "parfor.Progress" && c.isNil(arg) {
			c.find(arg, plain, "parfor.Progress panics on a nil function: leave the option out")
		}
		if !isNamed(param, parforPath, "Option") {
			continue
		}
		options := c.parts(spread(call, arg))
		if list := c.varOf(arg); call.Ellipsis.IsValid() && list != nil && len(c.vars[list].writes) == 1 {
			options = c.values(ref{list, element})
		}
		for _, option := range options {
			if made := c.madeBy(option); made != nil && c.filchName(made) != "" && !c.isAutomaticGrain(made) {
				if name := c.callee(made).Name(); refusal(f, name) != "" {
					c.find(arg, plain, "the option %s makes %s panic: it needs %s", name, shortName(f), refusal(f, name))
				}
			}
		}
	}
}

// isAutomaticGrain reports whether an option is Grain(0), which every function takes.
func (c *checker) isAutomaticGrain(option *ast.CallExpr) bool {
	if c.filchName(option) != "parfor.Grain" {
		return false
	}
	n := c.info.Types[option.Args[0]].Value
	return n != nil && constant.Sign(n) < 1
}

// refusal returns what an option needs that f is not, or "".
func refusal(f *types.Func, option string) string {
	switch {
	case option == "Unordered" && f.Name() != "Stream":
		return "a call that yields its results, so use Stream"
	case (option == "Context" || option == "KeepGoing") && !canFail(f):
		return "a call that returns an error, such as ForErr, ForTask, MapErr or Stream"
	case option != "Context" && f.Name() == "SortFuncErr":
		return "a loop, and SortFuncErr takes only Context"
	case (option == "Pieces" || option == "Align") && f.Name() == "Stream",
		(option == "Pieces" || option == "Align" || option == "Grain") && f.Name() == "Graph":
		return "a range to cut, as in For, Range or ForTask"
	}
	return ""
}
