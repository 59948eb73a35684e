package analyzer

import (
	"go/ast"
	"go/token"
	"slices"

	"golang.org/x/tools/go/ast/inspector"
)

// releases holds, for each way to acquire something, the method that gives it back.
var releases = map[string]string{"Add": "Done", "Acquire": "Release", "Lock": "Unlock", "<-": "<-", "=": "Close"}

// checkRelease reports a group's task that releases what was acquired for it before
// its Spawn.
func (c *checker) checkRelease(at inspector.Cursor) {
	call := at.Node().(*ast.CallExpr)
	if c.filchName(call) != "Group.Spawn" || len(call.Args) != 2 || functionAround(at) == nil || c.isInTest(call) {
		return
	}
	task, ok := ast.Unparen(call.Args[1]).(*ast.FuncLit)
	if !ok {
		return
	}
	held := map[ref]string{}
	for _, statement := range slices.Backward(before(at)) {
		for inner := range statement.Preorder() {
			if r, how := c.acquiredOrReleased(inner); functionAround(inner) != functionAround(at) || r.root == nil {
				continue
			} else if held[r] == how && inner.Parent() == statement {
				delete(held, r)
			} else if releases[how] != "" && (how != "<-" || statement.Parent() == at.Parent().Parent()) {
				held[r] = releases[how]
			}
		}
	}
	for inner := range c.cursor(task).Preorder((*ast.CallExpr)(nil), (*ast.UnaryExpr)(nil), (*ast.SendStmt)(nil)) {
		r, how := c.acquiredOrReleased(inner)
		if _, isSend := inner.Node().(*ast.SendStmt); isSend || how == "Lock" || how == "Acquire" || how == "Add" {
			delete(held, r) // the task takes its own
		} else if how != "" && held[r] == how {
			c.find(inner.Node(), plain, "a group's task releases %s, which was acquired before its Spawn, but after an error the task may be skipped: acquire it in the task, or use SetLimit and Sync", r)
		}
	}
}

// acquiredOrReleased returns what a piece of syntax acts on, and its key in releases.
func (c *checker) acquiredOrReleased(at inspector.Cursor) (ref, string) {
	switch n := at.Node().(type) {
	case *ast.SendStmt:
		return c.refOf(n.Chan), "<-"
	case *ast.UnaryExpr:
		if n.Op == token.ARROW && isDiscarded(at) {
			return c.refOf(n.X), "<-"
		}
	case *ast.AssignStmt:
		if isNamed(c.info.TypeOf(n.Lhs[0]), "os", "File") {
			return c.refOf(n.Lhs[0]), "="
		}
	case *ast.CallExpr:
		if f := c.callee(n); f != nil {
			return c.refTo(c.receiver(n.Fun)), f.Name()
		}
	}
	return ref{}, ""
}
